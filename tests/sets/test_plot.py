from dataclasses import replace
from itertools import permutations
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from matplotlib import colormaps

import thiefbench
from support.irregular import irregular_instances
from support.registries import fill, invented, small_instance
from support.sample_files import RECTANGLE
from thiefbench._api.inputs.selection import view_of
from thiefbench._pictures.of_space import space
from thiefbench._pictures.placement import Dots
from thiefbench._pictures.style import encode
from thiefbench_registry.analysis.figures import (
    principal_components,
    ranked,
    shortfall_cap,
    shortfalls,
)
from thiefbench_registry.storage.store import Store


@pytest.fixture
def folder(tmp_path):
    fill(tmp_path / "registry", range(12))
    thiefbench.release("demo", "1.0.0", licence="CC-BY-4.0", registry=tmp_path / "registry")
    return tmp_path / "registry"


def texts(axes):
    return [text.get_text().strip() for text in axes.texts]


@pytest.mark.parametrize(("format", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_a_record_has_three_pictures(cli, tmp_path, format, start):
    record = thiefbench.evolve("C2>S2", cities=12, budget=300, seed=1).record
    files = cli("plot", record.id[:6], "--to", tmp_path, "--format", format, "--json").json["files"]
    assert files == [str(tmp_path / f"{kind}.{format}") for kind in ("instance", "runs", "trace")]
    assert (tmp_path / f"trace.{format}").read_bytes().startswith(start)


@settings(max_examples=8)
@given(irregular_instances())
def test_a_solution_is_drawn_with_its_legs_items_and_load(instance):
    [run] = thiefbench.solve(instance, "S2", seed=1)
    figure = thiefbench.plot(instance, solution=run.solution)
    _, items, tour, load, *_ = figure.axes
    assert len(tour.collections[0].get_segments()) == instance.cities
    largest = items.collections[0].get_offsets()[: len(run.solution.items), 0]
    assert list(largest) == list(instance.weights[run.solution.items])
    weight = thiefbench.score(instance, run.solution).weight
    assert load.lines[0].get_ydata()[-1] == pytest.approx(weight / instance.capacity)
    assert encode(figure, "svg")


def test_a_name_stays_text(cli, tmp_path):
    thiefbench.write_instance(small_instance(1, name=r"$\oops{$ --> <b>&"), tmp_path / "a.ttp")
    assert cli("plot", tmp_path / "a.ttp", "-o", tmp_path / "a.svg").code == 0
    assert ElementTree.parse(tmp_path / "a.svg").getroot().tag.endswith("svg")


def test_the_bars_count_the_records(folder):
    assert texts(thiefbench.plot("demo", "success", registry=folder).axes[0]) == ["2/6"]
    [axes] = thiefbench.plot("demo", "rankings", registry=folder).axes
    names = [label.get_text() for label in axes.get_yticklabels()]
    assert dict(zip(names, texts(axes), strict=True)) == {
        "C2>S2>S4": "0",
        "C2>S4>S2": "2",
        "S2>C2>S4": "0",
        "S2>S4>C2": "2",
        "S4>C2>S2": "4",
        "S4>S2>C2": "2",
        "S2=S4>C2": "2",
    }


def test_shortfalls_are_relative_to_each_records_scale(folder):
    behind = shortfalls(view_of(None, folder).filter(where="seed < 2"))
    pairs = np.array(sorted(zip(behind["S2"], behind["S4"], strict=True)))
    assert pairs == pytest.approx(np.array([[0, 100 / 1000], [200 / 1001, 0]]))
    assert thiefbench.plot("demo", "selector", registry=folder).axes[0].get_title().endswith("S4")


def test_components_leave_out_constant_and_undefined_columns():
    x = np.arange(5.0)
    table, kept = ranked(np.column_stack((x, 0 * x + 7, -1e300 * x, [0, 1, np.nan, 3, 9], 0 * x)))
    points = principal_components(table)
    assert kept == [0, 2]
    assert points[:, 1] == pytest.approx(0 * x)
    assert np.abs(points[:, 0]) == pytest.approx(np.abs(x - 2) * 2**0.5 / 5)


def test_an_outlier_moves_no_point_of_the_space():
    table = np.random.default_rng(0).random((30, 4))
    table[0] = 1
    before = ranked(table)[0]
    table[0] = 1e6
    assert ranked(table)[0] == pytest.approx(before)


def test_an_outlier_supplies_no_more_of_a_bar_than_the_next_instance():
    assert (
        shortfall_cap({"A": np.r_[np.zeros(100), np.arange(1, 20), 1e6], "B": np.zeros(120)}) == 19
    )
    assert shortfall_cap({"A": np.array([0, 1, 5.0])}) == 5


def test_the_space_is_coloured_by_any_column(folder):
    def legend(column):
        return [text.get_text() for text in space(view, column).legends[0].get_texts()]

    view = view_of("demo", folder)
    assert legend("target_met") == ["no", "yes", "undefined"]
    assert legend("target_ranking")[-1] == "undefined"
    assert legend("name")[7:] == ["others"]
    first, *_, bar = space(view, "seed").axes
    colours = first.collections[0].get_facecolors()
    assert colours == pytest.approx(colormaps["viridis"](np.array(view.values("seed")) / 11))
    assert (bar.get_xlabel(), bar.get_xlim()) == ("seed", (0, 11))
    with pytest.raises(thiefbench.InputError, match="Did you mean margin"):
        space(view, "margn")


def test_a_citys_dot_shows_its_items():
    dots = Dots.of(replace(RECTANGLE, profits=[9, 1, 2], weights=[1, 1, 1], item_cities=[1, 2, 2]))
    assert dots.city_ranks == pytest.approx([np.nan, 5 / 6, 2 / 6, np.nan], nan_ok=True)
    assert dots.city_areas[0] < dots.city_areas[1] < 1 < dots.city_areas[2]


@pytest.mark.parametrize("count", [1, 24])
def test_one_record_or_many_rankings_and_failed_runs_can_be_drawn(cli, tmp_path, count):
    store = Store.create(tmp_path / "registry")
    for seed, order in enumerate(list(permutations("ABCD"))[:count]):
        store.publish(*invented(seed, ">".join(order), failing="A"))
    at = ["--registry", tmp_path / "registry", "--format", "svg", "--to", tmp_path]
    assert len(cli("plot", *at, "--json").json["files"]) == 5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["demo"], "either -o FILE"),
        (["demo", "-o", "a.jpg"], "ends in .png, .svg or .pdf"),
        (["dem0", "-o", "a.png"], "Did you mean demo?"),
        (["absent.ttp", "-o", "a.png"], "absent.ttp"),
        (["demo", "--kind", "trace", "-o", "a.png"], "choose from space, success"),
        (["demo", "--where", "cities > 99", "-o", "a.png"], "nothing to plot"),
    ],
)
def test_mistakes_are_named(cli, folder, monkeypatch, arguments, message):
    monkeypatch.chdir(folder.parent)
    result = cli("plot", *arguments, "--registry", folder)
    assert result.code == 1
    assert message in result.err
