"""The one home of solver runs: their table, the log that keeps them, and where they are made."""
