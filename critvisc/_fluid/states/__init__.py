"""From what a user gives to (T, rho): ranges, flashes, faults and their words, and arrays in blocks."""
