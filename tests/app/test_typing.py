"""What people type, and what they are told when something goes wrong."""

import resource
import signal
import sys
from contextlib import contextmanager

import pytest

import thiefbench
from support.registries import fill, small_instance
from thiefbench_registry.model.authors import authors_of

QUICK = ["S2", "C2"]


@pytest.fixture
def six(data):
    return data / "cases" / "six.ttp"


@pytest.fixture
def registry(tmp_path):
    folder = tmp_path / "registry"
    fill(folder)
    return folder


@contextmanager
def files_of_at_most(size):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


@pytest.mark.parametrize(
    ("arguments", "number", "meant"),
    [
        (["solve", "SIX", "--solver", "TB(seconds=0,05)"], "0,05", "0.05"),
        (["solve", "SIX", "--solver", "TB(budget=2,000,000)"], "2,000,000", "2000000"),
        (["rank", "SIX", "--solvers", "S2,TB(budget=2,500)"], "2,500", "2500 or 2.500"),
        (["solve", "SIX", "--solver", "TB", "--seconds", "0,5"], "0,5", "0.5"),
        (["evolve", "--ranking", "C2,S2", "--budget", "10,000"], "10,000", "10000"),
        (["evolve", "--ranking", "C2,S2", "--bounds", "renting-ratio=0,5:2"], "0,5", "0.5"),
        (["campaign", "PLAN"], "0,05", "0.05"),
    ],
)
def test_a_comma_in_a_number_is_named(cli, six, tmp_path, arguments, number, meant):
    (tmp_path / "plan.toml").write_text("seed = 1\nseconds = 0,05\n")
    files = {"SIX": six, "PLAN": tmp_path / "plan.toml"}
    result = cli(*(files.get(each, each) for each in arguments))
    assert result.code
    assert f"the comma in {number} cannot be part of a number: write {meant}" in result.err


@pytest.mark.parametrize(
    ("contributor", "authors"),
    [
        ("Ada Example & Bo Sample", ["Ada Example", "Bo Sample"]),
        ("Ada Example, Bo Sample, and Cy Test", ["Ada Example", "Bo Sample", "Cy Test"]),
        ("Example, Ada and van Sample, Bo B.", ["Example, Ada", "van Sample, Bo B."]),
        ("The Routing Group; Ada Example", ["The Routing Group", "Ada Example"]),
        ("{Smith and Sons} and Ada Example", ["Smith and Sons", "Ada Example"]),
        ("School of Arts and Social Sciences", ["School of Arts and Social Sciences"]),
        ("Optimisation and Logistics Group", ["Optimisation and Logistics Group"]),
        ("Ada Example, University of Nowhere", ["Ada Example, University of Nowhere"]),
    ],
)
def test_the_authors_that_a_contributor_names(contributor, authors):
    assert list(authors_of([contributor])) == authors


def test_each_author_is_cited_once():
    for seed, who in enumerate(["Ada Example and Bo Sample", "Bo Sample and the Routing Group"]):
        thiefbench.add(small_instance(seed), solvers=QUICK, contributor=who, licence="MIT")
    manifest = thiefbench.release("ours", "1.0.0")
    assert manifest.citation.startswith("Ada Example, Bo Sample, the Routing Group. ours")
    assert "{Ada Example and Bo Sample and {the Routing Group}}" in thiefbench.cite("ours")


def test_every_solution_is_plotted(cli, six, tmp_path):
    around, zigzag = six.with_name("around.sol"), six.with_name("zigzag.sol")
    file = tmp_path / "both.svg"
    assert cli("plot", six, "--solution", around, "--solution", zigzag, "-o", file).code == 0
    titles = [axes.get_title() for axes in thiefbench.plot(six, solution=[around, zigzag]).axes]
    for each in (around, zigzag):
        caption = f"{each.name}: objective {thiefbench.score(six, each).objective:,.8g}"
        assert any(title.endswith(caption) for title in titles)
    cli("plot", six, "--solution", zigzag, "-o", tmp_path / "last.svg")
    assert file.stat().st_size > (tmp_path / "last.svg").stat().st_size


def test_an_instance_with_a_solution_but_no_record(cli, six, tmp_path, monkeypatch):
    (record,) = thiefbench.add(six, solvers=["a=tour", "b=tour(kicks=1)"])
    folder, around = tmp_path / "offer", six.with_name("around.sol")
    best = thiefbench.Solution([0, 1, 2, 3, 4, 5], [1, 3])
    thiefbench.submit(record.id, best, contributor="Ada", registry=folder)
    monkeypatch.setenv("THIEFBENCH_DATA", str(tmp_path / "of-someone-else"))
    where = (record.id[:6], "--registry", folder)
    shown = cli("show", *where).out
    assert f"{record.id} (6 cities" in shown
    assert "563.6807" in shown
    assert "(by Ada)" in shown
    assert cli("show", *where, "--json").json["best_known"] == pytest.approx(563.680710)
    assert cli("plot", *where, "-o", tmp_path / "a.svg").code == 0
    assert not thiefbench.submit(record.id, around, registry=folder).improved
    assert thiefbench.show(record.id, registry=folder).best_known == pytest.approx(563.680710)
    assert "no id starts with" in cli("show", "0000", "--registry", folder).err


@pytest.mark.parametrize(
    "command",
    [
        ["export", "--format", "aslib"],
        ["export", "--format", "hf"],
        ["export", "--format", "csv"],
        ["download"],
        ["report"],
        ["rank", "ours", "--solvers", "S1", "--runs", "2", "--jobs", "1"],
    ],
    ids=" ".join,
)
def test_a_failed_write_names_its_file(cli, registry, tmp_path, command):
    thiefbench.release("ours", "1.0.0", licence="CC-BY-4.0", registry=registry)
    arguments = [*command, "--registry", registry, "--to"]
    assert cli(*arguments, tmp_path / "first").code == 0
    with files_of_at_most(900):
        result = cli(*arguments, tmp_path / "second")
    assert result.code == 1
    assert f"Error: {tmp_path / 'second'}/" in result.err
    assert "File too large" in result.err
    assert ".tmp" not in result.err


def test_control_bytes_from_a_solver_are_escaped(cli, registry, tmp_path):
    script = tmp_path / "noisy.py"
    script.write_text(
        "def solve(instance, seed):\n    raise ValueError('a\\x1b[2J\\x00\\x9b\\udc80z')\n"
    )
    thiefbench.release("ours", "1.0.0", licence="CC-BY-4.0", registry=registry)
    options = ["--solvers", f"m=python:{script}:solve", "--runs", 1, "--jobs", 1]
    cli("rank", "ours", *options, "--registry", registry, "--to", tmp_path / "out")
    assert r"a\x1b[2J\x00\x9b\udc80z" in (tmp_path / "out" / "runs.csv").read_text()


def test_control_bytes_that_a_program_prints_are_escaped(cli, six, tmp_path):
    script = tmp_path / "noisy.py"
    script.write_text("import sys\nsys.exit('a\\x1b[2J\\x07z')\n")
    solver = f"m=command:{sys.executable} {script}"
    with pytest.raises(thiefbench.ThiefBenchError, match=r"a\\x1b\[2J\\x07z"):
        thiefbench.solve(six, solver)
