"""Pictures of instances, records and sets. Only `analysis` does without matplotlib."""
