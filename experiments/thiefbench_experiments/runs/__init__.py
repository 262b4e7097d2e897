"""Making solver runs: their seeds, where they run, and the journal that lets them resume."""
