"""Contributing to a registry, checking it, and releasing from it."""
