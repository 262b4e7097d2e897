"""Choosing records by set, ranking and condition."""
