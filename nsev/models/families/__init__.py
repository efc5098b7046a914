"""Distributions and losses in plain NumPy."""
