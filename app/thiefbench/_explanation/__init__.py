"""Why one solver or solution is ahead of another: the figures, in words and in a picture."""
