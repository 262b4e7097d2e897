"""The benchmark of further solvers on a set: its runs, statistics, tables and pictures."""
