"""The problem, its files and its solvers. Internal: users import `thiefbench`."""
