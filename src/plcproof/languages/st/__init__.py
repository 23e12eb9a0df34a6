"""Structured Text."""
