"""Viscosity and conductivity at (T, rho): backgrounds, constants, critical terms and instruments."""
