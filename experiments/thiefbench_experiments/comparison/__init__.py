"""Solvers compared over many instances: gaps, places, tests and curves, all from their runs."""
