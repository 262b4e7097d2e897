"""Solvers put to the test: their runs, and what these say. Internal: users import `thiefbench`."""
