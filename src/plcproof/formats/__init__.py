"""The kinds of file that hold PLC programs."""
