"""Distributions: a few numbers from which instances of any size are drawn."""
