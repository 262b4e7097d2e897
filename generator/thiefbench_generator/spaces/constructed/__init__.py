"""Instances built to separate solvers: a few groups of items along a designed map."""
