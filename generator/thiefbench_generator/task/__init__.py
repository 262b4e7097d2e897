"""What is asked for: the task, the shape and bounds of its instances, and what it will cost."""
