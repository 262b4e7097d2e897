"""Instances, solutions and rankings."""
