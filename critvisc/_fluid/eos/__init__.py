"""Equations of state: thermodynamics at (T, rho), behind the protocol of `base`."""
