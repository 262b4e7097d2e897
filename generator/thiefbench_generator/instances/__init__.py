"""Drawing instances without a search."""
