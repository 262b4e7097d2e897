"""The instance space separates rankings, and says whether that holds on unseen maps."""

from itertools import permutations

import numpy as np
import pytest

import thiefbench
from thiefbench._api.inputs.selection import view_of
from thiefbench_registry.analysis import separation
from thiefbench_registry.analysis.classes import ranking_classes
from thiefbench_registry.analysis.separation import ranking_space
from thiefbench_registry.storage.locations import BUNDLED


@pytest.fixture(scope="module")
def matched():
    """48 maps, most of them with each of six rankings."""
    return view_of("modern-solvers@1.0.0", BUNDLED)


def plant(monkeypatch, table):
    monkeypatch.setattr(separation, "numbers", lambda view, names: table)


def codes(view, column):
    return np.unique(view.values(column), return_inverse=True)[1]


def share_between(points, groups):
    """Of the points' variance."""
    means = np.array([points[groups == group].mean(axis=0) for group in groups])
    return means.var(axis=0).sum() / points.var(axis=0).sum()


def test_a_matched_set_is_arranged_by_ranking_and_its_maps_tell_nothing(matched):
    space = ranking_space(matched)
    assert share_between(space.points, codes(matched, "achieved_ranking")) > 0.3
    assert share_between(space.points, codes(matched, "map_id")) < 0.4
    assert space.accuracy.guessing == 48 / 257
    assert space.accuracy.fitted > space.accuracy.unseen > 0.3
    titles = [axes.get_title() for axes in thiefbench.plot("modern-solvers", registry=BUNDLED).axes]
    assert ["Better than guessing on unseen maps" in title for title in titles] == [
        True,
        False,
        False,
        True,
    ]
    assert f"{space.accuracy.unseen:.0%} right on those, 19% by guessing" in titles[0]


def test_noise_separates_as_drawn_but_not_on_unseen_maps(matched, monkeypatch):
    plant(monkeypatch, np.random.default_rng(1).random((len(matched), 400)))
    accuracy = ranking_space(matched).accuracy
    assert accuracy.fitted > 0.6
    assert accuracy.unseen < 0.25
    assert not accuracy.holds


def test_recognising_a_map_does_not_count(matched, monkeypatch):
    maps = codes(matched, "map_id")
    # Each map has a ranking of its own, and features of its own that say nothing else.
    groups = [f"ranking {each % 2}" for each in maps]
    monkeypatch.setattr(separation, "ranking_classes", lambda _: groups)
    plant(monkeypatch, np.random.default_rng(1).random((48, 300))[maps])
    accuracy = ranking_space(matched).accuracy
    assert (accuracy.fitted, accuracy.holds) == (1, False)


def test_one_telling_feature_among_noise_leads_the_first_axis(matched, monkeypatch):
    view = matched.filter(where="achieved_ranking in ['RI>CoCo>CS2SA', 'CoCo>RI>CS2SA']")
    table = np.random.default_rng(1).random((len(view), 10))
    table[:, 0] = np.nan
    table[:, 3] -= 2 * codes(view, "achieved_ranking")
    plant(monkeypatch, table)
    space = ranking_space(view)
    assert (space.columns, space.leading[0]) == (9, "renting_ratio")
    assert np.corrcoef(space.points[:, 0], table[:, 3])[0, 1] > 0.8
    assert np.ptp(space.points[:, 1]) > 0
    assert space.accuracy.unseen > 0.9
    assert space.accuracy.holds


def test_one_ranking_is_spread_out_and_one_map_is_not_called_unseen(matched):
    space = ranking_space(matched.filter(ranking="RI>CoCo>CS2SA"))
    assert space.accuracy is None
    assert np.linalg.matrix_rank(space.points) == 2
    one_map = matched.filter(where=f"map_id == '{matched.values('map_id')[0]}'")
    assert (
        ranking_space(one_map).verdict[0] == "Not clearly better than guessing on unseen instances"
    )


def test_the_winner_among_some_solvers_does_not_pass_for_the_winner_of_all():
    orders = [">".join(each) for each in permutations("ABCD")][:7]
    assert ranking_classes([*orders, "B>C|D"])[-3:] == ["A first", "B first", "B first of 3"]
