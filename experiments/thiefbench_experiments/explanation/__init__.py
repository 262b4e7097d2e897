"""Why one solver or solution is ahead of another: the runs, their figures, and the words."""
