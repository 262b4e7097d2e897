"""CoCo, MMAS, CS2SA and TB."""

import pytest

from thiefbench_csolvers.portfolio import Portfolio
from thiefbench_csolvers.solvers.named import distinct_name

MODERN = ["CoCo", "MMAS", "CS2SA", "TB"]


@pytest.mark.parametrize("name", MODERN)
def test_the_name_is_read_in_any_case_and_stays_open_to_users(name):
    assert Portfolio.of(name.upper()).names == Portfolio.of(name.lower()).names == (name,)
    assert Portfolio.of(f"{name}(budget=5)").names == (f"{name}_budget5",)
    for definition in ("tour+anneal", "S2", "python:math:hypot", "command:true {instance}"):
        (own,) = Portfolio.of(f"{name}={definition}").solvers
        assert (own.name, distinct_name(own.info)) == (name, f"{name}_own")
