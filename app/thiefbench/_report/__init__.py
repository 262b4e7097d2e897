"""The catalogue: a static site about a set."""
