"""From an assessment to its record in a store, bound by the records that came before."""
