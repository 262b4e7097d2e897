"""What a registry holds: records, manifests, their columns and the names of their files."""
