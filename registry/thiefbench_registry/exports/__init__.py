"""Selections in the formats of other ecosystems."""
