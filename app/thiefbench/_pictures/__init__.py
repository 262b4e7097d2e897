"""Pictures of instances, records and sets. `analysis` and `labels` do without matplotlib."""
