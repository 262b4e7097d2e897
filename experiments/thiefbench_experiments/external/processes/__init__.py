"""Worker processes, and the processes that they start. Only the standard library is imported here,
so that a worker starts at once."""
