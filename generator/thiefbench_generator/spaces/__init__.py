"""What instances look like: how they are drawn, changed and rendered."""
