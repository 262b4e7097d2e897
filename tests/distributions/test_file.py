"""A distribution's file as people edit and save it."""

import pytest

import thiefbench
from thiefbench import Distribution, InputError

TEXT = '# Für\n[items]\nprofit_skew = 8\n[knapsack]\ncapacity_class = 2\n[map]\nfamily = "grid"\n'
MEANT = Distribution(profit_skew=8, capacity_class=2, family="grid")


@pytest.fixture
def read(tmp_path):
    def reader(content, name="mine.toml"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return thiefbench.read_distribution(tmp_path / name)

    return reader


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.replace("\n", "\r\n").encode("utf-16"),
        TEXT.encode("cp1252"),
        TEXT.replace("= 8", "= 8.0").replace("= 2", "= 2.0").replace("grid", "Grid"),
        TEXT + "clustered = -0.0\nclusters = 5",
        'name = "other"\ntarget = "a, b"\n' + TEXT,
    ],
    ids=range(6),
)
def test_the_id_depends_only_on_the_numbers(read, content):
    assert read(content).id == MEANT.id


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "[items]\nprofit_skw = 2",
            r"unknown key 'profit_skw' in \[items\]; did you mean profit_skew",
        ),
        ("[item]\nprofit_skew = 2", r"unknown table \[item\]; did you mean items"),
        ("[map]\ncities = 200", "unknown key 'cities'"),
        ("profit_skew = 2", r"profit_skew belongs under \[items\]"),
        ('[items]\nname = "a"', "name belongs at the top"),
        ("[items]\nprofit_skew = 501", "profit_skew must be a number from 0.25 to 500, not 501"),
        ("[items]\ncorrelation = nan", "correlation must be a number from -1 to 1"),
        ('[items]\ncorrelation = "0.5"', "correlation must be a number"),
        ("[items]\nitems_per_city = true", "items_per_city must be a whole number"),
        ("[items]\nbundled = 1", "bundled must be true or false"),
        ("[items]\nweight_min = 2000", "weight_min is 2,000, and so above weight_max, 1,000"),
        ("[items]\nprofit_skew = 2,5", "line 2.*2.5"),
        ("[knapsack]\ncapacity_class = 2.5", "capacity_class must be a whole number from 1 to 10"),
        ('[map]\nfamily = "ring"', 'family must be "uniform" or'),
        ("[map]\ncoordinates = [[0, 0], [1]]", "coordinates: city 2 must be"),
        ("[map]\ncoordinates = [[0, 0], [1e9, 5]]", "coordinates"),
        ("[map]\ncoordinates = [[0, 0], [0.1, 0], [0, 0.2]]", "Rounding"),
        ("[map]\nclusters = 2\ncoordinates = [[0, 0], [900, 5]]", "takes no clusters"),
        ('name = "../x"\n[items]\nprofit_skew = 2', "name goes into"),
        ('target = "TB"\n[items]\nprofit_skew = 2', "target: 'TB' is not a ranking"),
        ("", "not a distribution"),
        ('seed = 1\nrankings = ["A>B"]', "unknown key 'seed'"),
    ],
)
def test_a_mistake_is_named_with_its_file(read, content, message):
    with pytest.raises(InputError, match=f"mine.toml.*{message}"):
        read(content)


def test_it_is_called_after_its_file(read):
    assert read(TEXT, "my weak (2).toml").name == "my-weak-2-"
    assert read(TEXT, "弱.toml").name == MEANT.id[:8]


def test_it_is_no_instance(cli, skewed):
    assert "generate --from" in cli("features", skewed).err


def test_a_key_without_effect_is_named(read, caplog):
    read("[placement]\ndistance = 1\n[map]\nclustered = 0.5\nclusters = 9")
    assert [line.partition(": ")[2] for line in caplog.messages] == [
        "distance has no effect while strength is 0"
    ]
