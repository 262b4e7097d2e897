"""The search that delivers its ranking. docs/search.md explains the method."""

from thiefbench_generator.robust.diagnosis import diagnose
from thiefbench_generator.robust.search import search_population, search_robust

__all__ = ["diagnose", "search_population", "search_robust"]
