"""Findings that need no solver."""
