"""The notations of PLC programs: their trees, their typing, and their lowering to the core."""
