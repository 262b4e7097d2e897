"""The card of a set: what it is for, its limits, and what it holds."""
