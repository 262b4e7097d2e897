"""How many solver runs a search gets when the user does not say."""

from thiefbench_generator.task import Task


def default_budget(task: Task) -> int:
    """The runs that take S2, S4 and C2 about two CPU-minutes at 200 cities."""
    return max(3_000, 600_000 // (4 + task.items_per_city))
