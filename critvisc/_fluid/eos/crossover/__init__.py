"""An equation of state with the true critical exponents, which ends in the reference equation."""
