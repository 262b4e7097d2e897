"""No path of the user's machine and no output of a solver is passed on.

In tests/data/private, release 1.2.0 wrote two registries with a failing solver. `definition` names
it by a path, and `output` only quotes its errors. The instance's header holds a path in both.
"""

import gzip
import shlex
import shutil
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import thiefbench
from support.registries import invented, small_instance
from thiefbench._api.inputs.selection import view_of
from thiefbench_csolvers.solvers.public import public_name
from thiefbench_registry.cards.card import render_card
from thiefbench_registry.model import layout
from thiefbench_registry.solutions import scored
from thiefbench_registry.storage.store import Store

CREDIT = ("--contributor", "Ada", "--licence", "CC-BY-4.0")
SIX = "f3557958ecbac653"


@pytest.fixture(autouse=True)
def home(tmp_path, data, monkeypatch):
    """Every path here tells tales, those of the registries too."""
    shutil.copytree(data / "private", tmp_path / "telltale-home")
    shutil.copy(data / "cases/six.ttp", tmp_path / "telltale-home")
    monkeypatch.chdir(tmp_path / "telltale-home")
    monkeypatch.setenv("KEY", "telltale-value")


def leaks(folder):
    """The files that tell, in their names or unpacked."""

    def text(file):
        if file.suffix == ".parquet":
            table = pq.read_table(file)
            return repr((table.schema.metadata, table.to_pylist())).encode()
        return gzip.decompress(file.read_bytes()) if file.suffix == ".gz" else file.read_bytes()

    files = {f.relative_to(folder): f for f in Path(folder).rglob("*") if f.is_file()}
    assert files
    return [name for name, file in files.items() if b"telltale" in bytes(name) + text(file)]


def write_everything(cli, label, registry):
    commands = [
        ["download"],
        ["report"],
        *(["export", "--format", f] for f in ("hf", "aslib", "csv")),
    ]
    for number, command in enumerate(commands):
        result = cli(*command, label, "--registry", registry, "--to", f"out/{number}")
        assert result.code == 0, result.err
    Path("out/card.md").write_text(render_card(view_of(label, registry)))
    Path("out/cited.bib").write_text(cli("cite", label, "--registry", registry).out)
    return "out"


def test_the_search_finds_what_release_1_2_0_stored():
    assert {file.suffix for file in leaks("output")} == {".gz", ".parquet"}


@pytest.mark.parametrize("kind", ["python", "command"])
def test_a_failing_solver_in_a_private_folder_leaves_no_trace(cli, kind):
    folder = Path("telltale-lab").absolute()
    (folder / "s.sh").write_text(
        '[ $(($1 % 4)) = 0 ] && { echo "$SECRET $0" >&2; exit 1; }\necho [1,2,3,4,5,6]; echo []\n'
    )
    solver = {
        "python": f"python:{folder}/s.py:solve",
        "command": f"command:env SECRET=telltale-word sh '{folder}/s.sh' {{seed}}",
    }[kind]
    options = ("--solvers", f"S2,mine={solver}", "--registry", "own")
    assert "telltale" in cli("add", "six.ttp", *options, *CREDIT).out
    assert "telltale" in cli("show", SIX, "--registry", "own").out
    assert cli("release", "mine", "1.0.0", "--registry", "own").code == 0
    assert cli("verify", "--strict", *options).code == 0
    assert leaks("own") + leaks(write_everything(cli, "mine", "own")) == []
    [record] = thiefbench.load(registry="own")
    assert {failure.status for failure in record.failures} == {"crashed"}


@pytest.mark.parametrize("registry", ["definition", "output"])
def test_an_earlier_record_opens_whole_and_is_shown_to_others_without_it(cli, registry):
    [record] = thiefbench.load("old", registry=registry)
    assert "telltale-value" in record.failures[0].detail
    assert thiefbench.verify(registry=registry).ok
    assert leaks(write_everything(cli, "old", registry)) == []
    assert Path(f"out/1/instances/{record.record_id}.html").exists()
    objections = thiefbench.verify(registry=registry, strict=True).objections
    assert "a solver's output or a path" in objections[0].detail


def test_it_is_passed_on_as_a_clean_copy_that_still_verifies(monkeypatch):
    [record] = earlier = thiefbench.load("old", registry="output")
    thiefbench.add("output", registry="added")
    thiefbench.release("new", "1.0.0", earlier, registry="released")
    assert leaks("added") + leaks("released") == []
    assert thiefbench.load("new", registry="released").rows("record_id") == [
        {"record_id": record.record_id}
    ]
    monkeypatch.chdir("telltale-lab")
    for copy in ("../added", "../released"):
        report = thiefbench.verify(registry=copy, strict=True, solvers="mine=python:s.py:solve")
        assert (report.ok, report.replayed) == (True, 1)


def test_a_private_definition_is_refused_with_the_command_that_mends_it(cli):
    release = ("release", "old", "1.0.1", "--from", "old", "--registry", "definition")
    refusals = [cli("add", "definition", "--registry", "shared"), cli(*release)]
    [command] = {each.err.strip().partition(": thiefbench ")[2] for each in refusals}
    assert ({each.code for each in refusals}, Store(Path("shared")).paths()) == ({1}, [])
    assert cli(*shlex.split(command)).code == cli(*release).code == 0
    assert cli("add", "definition", "--registry", "shared").code == 0
    [record] = thiefbench.load("old", registry="definition")
    assert (record.portfolio[1].definition, leaks("shared")) == ("s.py:solve", [])


def test_a_map_is_known_without_the_folders_in_its_header(cli):
    points = "".join(f"{k + 1} {97 * k * k % 1009} {389 * k % 997}\n" for k in range(8))
    head = "NAME: /home/telltale/town.tsp\nDIMENSION: 8\nEDGE_WEIGHT_TYPE: EUC_2D\n"
    Path("telltale-lab/town.tsp").write_text(f"{head}NODE_COORD_SECTION\n{points}")
    plan = 'licence = "MIT"\nrankings = ["C2,S2"]\nbudget = 60\ninstances = 1\nseed = 1\n'
    Path("plan.toml").write_text(f'{plan}map = "telltale-lab/town.tsp"\n')
    thiefbench.campaign(Path("plan.toml").absolute(), registry="own")
    thiefbench.release("mine", "1.0.0", registry="own")
    [row] = thiefbench.load(registry="own").rows("job")
    assert ("/town/" in row["job"], leaks("own")) == (True, [])


def test_files_of_one_name_are_passed_on_without_the_folders_that_tell_them_apart():
    files = [Path(f"telltale-{seed}/x.ttp") for seed in (1, 2)]
    for seed, file in enumerate(files):
        thiefbench.write_instance(small_instance(seed), file)
    given = thiefbench.load(files)
    thiefbench.release("mine", "1.0.0", given, licence="MIT", registry="out/registry")
    for write in (thiefbench.download, thiefbench.export, thiefbench.report):
        write(given, to=f"out/{write.__name__}")
    released = thiefbench.load("mine", registry="out/registry").rows("name")
    assert (len({row["name"] for row in released}), leaks("out")) == (2, [])


def test_an_earlier_campaigns_key_is_exported_without_them():
    instance, record = invented(1, campaign="c", job="robust//home/telltale/town/n6/i2/any/1")
    store, data = Store.create(Path("own")), gzip.compress(record.model_dump_json().encode())
    store.keep_instance(instance)
    store.write(layout.record_file(record.record_id, data), data)
    thiefbench.download(to="out", registry="own")
    assert "robust/town/n6/i2/any/1" in Path("out/metadata.csv").read_text()
    assert leaks("out") == []


@pytest.mark.parametrize("solver", ["x=command:env K=telltale /telltale/x", "~/telltale/x"])
def test_a_solution_is_credited_without_them(solver):
    instance, record = invented(1)
    Store.create(Path("own")).publish(instance, record)
    solution = thiefbench.Solution(range(instance.cities), [])
    thiefbench.submit(instance.id, solution, solver=solver, registry="own")
    assert (len(Store(Path("own")).solution_files()), leaks("own")) == (1, [])
    earlier = Store.create(Path("earlier"))
    earlier.publish(instance, record)
    best = scored(instance, solution, solver, "Ada")
    data = gzip.compress(best.model_dump_json().encode())
    earlier.write(layout.solution_file(best.id, best.objective, data), data)
    thiefbench.release("new", "1.0.0", thiefbench.load(registry="earlier"), registry="new")
    assert (len(Store(Path("new")).solution_files()), leaks("new")) == (1, [])


@pytest.mark.parametrize(
    ("name", "public"),
    [
        (r"C:\Users\ada\my maps\town.tsp", "town.tsp"),
        ("made from ~/maps/town", "made from town"),
        ("private/maps/town.tsp", "town.tsp"),
        *((same, same) for same in ("A/B testing", "in / out", "see https://example.org/a")),
    ],
)
def test_a_name_loses_only_folders(name, public):
    assert public_name(name) == public
