"""Earlier runs of a user's solver count only with --resume, and never after a visible change."""

from pathlib import Path

import pytest

import thiefbench
from support.scripts import ANSWER, BEST, POORER, SECOND, lines, objectives, script
from thiefbench import InputError, ThiefBenchError

pytestmark = pytest.mark.usefixtures("cases", "only_tables")

MINE = "m=command:./mine.sh {seed}"
COUNTED = f"echo $1 >> ran.txt; {ANSWER}"
WRAPPERS = [
    "python3 -O solver.py",
    "python3 -m solver",
    "sh -c './solver {seed}'",
    "nice solver",
    "./wrapper.sh",
]


def rank(solver=MINE, runs=2, **options):
    return thiefbench.rank_set("six.ttp", solver, runs=runs, seed=1, jobs=1, to="out", **options)


def write_solver(is_broken):
    script("exit 1" if is_broken else ANSWER, "solver")
    script(f"print('[1,2,3,4,5,6] [2,4]'); exit({int(is_broken)})", "solver.py", "")
    script("exec ./solver", "wrapper.sh")


@pytest.mark.parametrize("way", ["file", "variable"])
def test_a_change_that_cannot_be_seen_is_never_hidden_by_old_runs(way, monkeypatch, caplog):
    solver = "m=command:./configured.sh {seed}"
    rank(solver, runs=3)
    assert objectives("out") == [SECOND] * 3
    monkeypatch.setenv("PLAN", "[2,4]") if way == "variable" else script("[2,4]", "plan.txt", "")
    rank(solver)
    assert objectives("out") == [BEST] * 2
    assert "Earlier runs of m that --resume would use: 2." in caplog.text
    assert Path("out/journal.jsonl").read_text().count("184.6") >= 3
    rank(solver, runs=3, resume=True)
    assert objectives("out") == [BEST] * 3


def test_resume_makes_only_the_missing_runs_whatever_the_name_and_the_declaration(cli):
    script(COUNTED)
    assert cli("rank", "six.ttp", "--solvers", MINE, "--runs", 3, "--to", "out").code == 0
    renamed = "other=command:--independent ./mine.sh {seed}"
    again = cli("rank", "six.ttp", "--solvers", renamed, "--runs", 5, "--to", "out", "--resume")
    assert (again.code, len(lines("ran.txt")), len(set(lines("ran.txt")))) == (0, 5, 5)


def test_forgetting_resume_costs_no_run_that_comes_out_the_same():
    script(COUNTED)
    rank(runs=4)
    rank(runs=1)
    rank(runs=4, resume=True)
    assert len(lines("ran.txt")) == 5


@pytest.mark.parametrize("command", WRAPPERS)
def test_a_solver_that_now_fails_has_failed_runs(command, cases, monkeypatch):
    monkeypatch.setenv("PATH", str(cases), prepend=":")
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    write_solver(is_broken=False)
    rank(solver := f"m=command:{command}")
    assert objectives("out") == [BEST] * 2
    write_solver(is_broken=True)
    if command != "./wrapper.sh":
        with pytest.raises(InputError, match="cannot resume: the solver m has changed"):
            rank(solver, resume=True)
    rank(solver)
    assert objectives("out") == [None] * 2


def test_add_makes_the_runs_anew_and_resume_finds_the_record(caplog):
    def add(**options):
        return thiefbench.add(
            "six.ttp", solvers=["idle=tour", "m=command:./wrapper.sh {seed}"], **options
        )

    write_solver(is_broken=False)
    [record] = add()
    write_solver(is_broken=True)
    with pytest.raises(ThiefBenchError, match="failed in each of 10 runs"):
        add()
    assert "Earlier runs of m that --resume would use: 30." in caplog.text
    assert add(resume=True) == [record]
    script("exec ./solver # edited", "wrapper.sh")
    with pytest.raises(InputError, match="cannot resume"):
        add(resume=True)


def test_the_runs_in_a_record_count_only_with_resume():
    script(COUNTED)
    thiefbench.add("six.ttp", solvers=["idle=tour", MINE])
    for resume, runs in (True, 30), (False, 32):
        thiefbench.rank_set(None, MINE, runs=2, resume=resume)
        assert len(lines("ran.txt")) == runs


@pytest.mark.parametrize(
    ("solver", "file", "new"),
    [
        ("command:./solver", "solver", f"#!/bin/sh\n{POORER}"),
        ("command:./solver plan.txt", "plan.txt", "other"),
        ("python:packer.py:solve", "packer.py", "def solve(i, seed): return range(6), [1]"),
    ],
)
def test_a_solver_that_changes_stops_the_call_and_its_earlier_runs_are_kept(solver, file, new):
    def edit(tally):
        if tally.runs == 2:
            Path(file).write_text(new)

    script(ANSWER, "solver")
    before = Path(file).read_text()
    with pytest.raises(ThiefBenchError, match=f"has changed during the call, as .*{file} did"):
        rank(f"m={solver}", runs=5, watch=edit)
    Path(file).write_text(before)
    notes = rank(f"m={solver}", runs=5, resume=True).setup.notes
    assert "2 runs came from an earlier call of this benchmark." in notes
    assert objectives("out") == [BEST] * 5


def test_a_program_that_is_replaced_during_its_run_gives_no_run():
    script(f"cp new.sh tmp.sh; mv tmp.sh mine.sh; {ANSWER}")
    script(POORER, "new.sh")
    with pytest.raises(ThiefBenchError, match="has changed during the call"):
        rank()


def test_a_log_that_the_command_names_is_no_part_of_the_solver():
    script(f"echo $1 >> $2; {ANSWER}")
    for runs in 2, 3, 4:
        rank("m=command:./mine.sh {seed} run.txt", runs=runs, resume=True)
    assert len(lines("run.txt")) == 4


def test_a_version_of_ones_own_frees_the_files_that_are_no_programs():
    script(f"echo $1 >> ran.txt; [ $(wc -l < ran.txt) = 2 ] && echo x >> $2; {ANSWER}")
    found = rank("m=command:--version 7 ./mine.sh {seed} plan.txt", runs=3)
    assert (found.setup.solvers["m"].version, objectives("out")) == ("7", [BEST] * 3)


@pytest.mark.slow
def test_a_campaign_searches_anew_unless_it_is_resumed(caplog):
    Path("mine.py").write_text("def solve(instance, seed): return range(instance.cities), []")
    Path("plan.toml").write_text(
        'seed = 1\ncities = 10\nbudget = 20\nrankings = ["S2>m"]\n'
        'solvers = "S2,m=python:--independent mine.py:solve"'
    )
    published = [thiefbench.campaign("plan.toml", jobs=1, resume=r).published for r in (0, 1, 0)]
    assert published == [1, 0, 1]
    assert "Earlier searches of m that --resume would use: 1." in caplog.text
    Path("mine.py").write_text("def solve(instance, seed): return range(instance.cities), [0]")
    with pytest.raises(InputError, match="cannot resume"):
        thiefbench.campaign("plan.toml", jobs=1, resume=True)
