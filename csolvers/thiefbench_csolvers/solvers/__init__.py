"""What a solver is, and those that run in the C core."""
