"""Compares a system's rows with the expected answers."""
