"""Instruction List."""
