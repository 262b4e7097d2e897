"""Checking a registry while trusting nothing in it: its files, its runs and its features."""
