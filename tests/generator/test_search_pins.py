"""A seed gives the same instance for as long as `SEARCH_VERSION` stays. If one of these fails,
raise the version and add its results, so that campaigns and cards can tell the searches apart.
"""

import pytest

from thiefbench_generator.search.evolution import search, task_of
from thiefbench_generator.task.task import SEARCH_VERSION

COMMON = {"cities": 20, "items_per_city": 2, "seed": 1, "budget": 2000}
SEARCHES = {
    "ordinary": {"ranking": "C2>S2|S4", "space": "ordinary", "margin": "max"},
    "constructed": {"ranking": "S4>C2>S2", "space": "constructed"},
    "both": {"ranking": "S2>C2"},
    "spread": {"ranking": "C2>*", "count": 3},
    "lasting": {
        "ranking": "CoCo>RI",
        "solvers": "CoCo(budget=30000),RI(budget=30000)",
        "lasting": 10,
        "margin": "max",
    },
    "paper": {"ranking": "C2>S2", "method": "paper", "budget": 300},
}
RESULTS = {
    3: {
        "ordinary": ("73c66094e99887ab", 1995),
        "constructed": ("4877bd5e0cf9c4d1", 765),
        "both": ("aa1b3fff2fb77342", 2000),
        "spread": ("542bb3aa79dff74a", 753),
        "lasting": ("cc1895b44c1cda36", 1996),
        "paper": ("fcf0ad07d6f39c54", 300),
    }
}


@pytest.mark.parametrize("name", SEARCHES)
def test_a_seeded_search_gives_what_it_did(name):
    result = search(task_of(COMMON | SEARCHES[name]))
    assert (result.instance.id, result.runs) == RESULTS[SEARCH_VERSION][name]
