"""Decoding of files, places in them, and diagnostics."""
