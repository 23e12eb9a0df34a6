"""Prove requirements of PLC programs."""
