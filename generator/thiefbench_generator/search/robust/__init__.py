"""The search that delivers its ranking. docs/search.md explains the method."""
