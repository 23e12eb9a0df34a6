"""Ladder and function block diagrams. They share their elements, so one lowering serves both."""
