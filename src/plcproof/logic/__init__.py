"""Symbolic execution, bit-blasting and the solvers."""
