"""Programs as they were published: what a definition declares, and what goes wrong without."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import thiefbench
from thiefbench import CommandSolver, InputError, ThiefBenchError
from thiefbench_experiments.external.template import Template
from thiefbench_experiments.portfolio import find_solver

WORTH = pytest.approx(563.680710, abs=1e-6)
BY_NAME = "--instance data/{map}-ttp/{name}.ttp --whole-seconds ./by-name.sh {name} {seconds}"
ANSWER = "printf '[1,2,3,4,5,6]\\n[2,4]\\n'"


@pytest.fixture(autouse=True)
def cases(data, tmp_path, monkeypatch):
    folder = shutil.copytree(data / "cases", tmp_path / "cases")
    for file in folder.glob("*.sh"):
        file.chmod(0o755)
    monkeypatch.chdir(folder)
    return folder


def script(text, path="mine.sh", first="#!/bin/sh\n"):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(f"{first}{text}\n", encoding="utf-8")
    Path(path).chmod(0o755)


def solve(command, instance="six.ttp", **options):
    return thiefbench.solve(instance, f"m=command:{command}", seed=1, **options)[0]


def test_a_program_that_takes_a_name_needs_no_wrapper(cli, cases):
    before = set(cases.rglob("*"))
    result = cli("solve", "six.ttp", "--solver", f"m=command:{BY_NAME}", "--seconds", 1, "--json")
    assert result.json["runs"][0]["objective"] == WORTH
    assert set(cases.rglob("*")) == before


def test_it_gets_our_instance_and_the_users_file_of_that_name_stays():
    script("theirs", "data/six-ttp/six.ttp")
    script("kept", "data/six-ttp/other.txt")
    script(f"grep -q DIMENSION $1 && grep -q kept data/six-ttp/other.txt && {ANSWER}")
    command = "--instance data/{map}-ttp/{name}.ttp ./mine.sh {instance}"
    runs = thiefbench.solve("six.ttp", f"m=command:{command}", runs=2)
    assert [run.objective for run in runs] == [WORTH, WORTH]
    assert Path("data/six-ttp/six.ttp").read_text().endswith("theirs\n")


@pytest.mark.parametrize(
    ("name", "given"),
    [
        ("a280_n279_uncorr-similar_01", "a280 a280_n279_uncorr-similar_01"),
        ("../../my $file", "my-file my-file"),
        ("", "{id} {id}"),
    ],
)
def test_any_instance_has_a_name_that_is_safe_in_a_path(name, given):
    instance = replace(thiefbench.read_instance("six.ttp"), name=name)
    script(f'[ "$*" = "{given.format(id=instance.id)}" ] && [ -r ../in/$2.ttp ] && {ANSWER}')
    assert solve("--instance ../in/{name}.ttp ./mine.sh {map} {name}", instance).objective == WORTH
    assert not Path("../in").exists()


def test_a_fraction_of_a_second_is_refused_or_pointed_out(caplog):
    with pytest.raises(InputError, match=r"whole seconds, so it cannot be given 0\.5 s"):
        solve(BY_NAME, seconds=0.5)
    with pytest.raises(ThiefBenchError, match=r"far inside its 1\.5 s.*--whole-seconds"):
        solve("sh -c 'test {seconds} -gt 0'", seconds=1.5)
    with pytest.raises(ThiefBenchError, match=r"far inside its 0\.5 s.*--whole-seconds"):
        solve(BY_NAME.replace("--whole-seconds", ""), seconds=0.5)
    assert solve("./passing-fault.sh {seed} {seconds}", seconds=9.5).objective == WORTH
    assert "far inside its limit of 9.5 s in 1 of 1 runs" in caplog.text


def test_a_search_never_shortens_whole_seconds_to_a_fraction():
    solver = CommandSolver("m", BY_NAME, seconds=15)
    assert [solver.scaled(factor).seconds for factor in (0.001, 0.1, 10)] == [1, 2, 150]
    assert CommandSolver("m", BY_NAME, seconds=1).has_budget


@pytest.mark.parametrize("name", ["result.txt", "out/{seed}.sol", "six.ttp.best.*"])
def test_a_declared_output_is_read_and_never_is_an_older_one(name, cases):
    path = name.replace("{seed}", "1").replace("*", "$$")
    script("[1,2,3,4,5,6]\n[1]", old := path.replace("$$", "7"), first="")
    before = {file: file.read_bytes() for file in cases.rglob("*") if file.is_file()}
    solver = CommandSolver("m", f'--output {name} sh -c "[ {{seed}} = 2 ] || {ANSWER} > {path}"')
    first, silent = solver.run(thiefbench.read_instance("six.ttp"), [1, 2])
    assert first.objective == WORTH
    assert silent.detail == f"wrote no solution to {name}"
    assert Path(old) in [file.relative_to(cases) for file in before]
    assert {file: file.read_bytes() for file in cases.rglob("*") if file.is_file()} == before


def test_a_program_may_be_started_in_its_own_folder():
    script(ANSWER, "../theirs/helper")
    script("[ -r six.ttp ] && ./helper", "../theirs/main")
    command = "--in ../theirs --instance {name}.ttp ./main"
    assert solve(command).objective == WORTH
    version = CommandSolver("m", command).info.version
    script("./helper", "../theirs/main")
    assert CommandSolver("m", command).info.version != version


def test_a_program_that_does_not_end_is_told_apart_from_one_without_a_solution():
    with pytest.raises(ThiefBenchError, match=r"did not end within 0.3 s, though.*--signal TERM"):
        solve("./anytime.sh", timeout=0.3)
    with pytest.raises(ThiefBenchError, match=r"did not end within 0\.1 s$"):
        solve("sleep 9", timeout=0.1)


@pytest.mark.parametrize(
    ("command", "limit"),
    [
        ("--signal TERM ./anytime.sh", {"timeout": 0.3}),
        ("--signal=sigint ./anytime.sh", {"seconds": 0.3}),
        ("--signal TERM sh -c './anytime.sh; exit 3'", {"seconds": 0.3}),
    ],
)
def test_a_program_may_run_until_it_is_signalled(command, limit):
    run = solve(command, **limit)
    assert run.objective == WORTH
    assert run.elapsed_seconds >= 0.3


def test_a_signalled_solver_behind_a_script_keeps_its_cpu_time():
    script(f"{ANSWER}; while :; do :; done")
    run = solve("--signal TERM sh -c './mine.sh; true'", seconds=0.5)
    assert (run.objective, run.seconds > 0.02) == (WORTH, True)


def test_a_program_that_ignores_its_signal_or_crashes_on_it_fails():
    script(f"trap '' TERM; {ANSWER}; sleep 9")
    with pytest.raises(ThiefBenchError, match=r"timeout.*though it was sent SIGTERM"):
        solve("--signal TERM ./mine.sh", seconds=0.2, timeout=0.2)
    script(f"trap 'kill -KILL $$' TERM; {ANSWER}; sleep 9")
    with pytest.raises(ThiefBenchError, match=r"crashed.*signal 9"):
        solve("--signal TERM ./mine.sh", seconds=0.2)


def test_the_time_of_a_signal_is_part_of_the_definition():
    plain = CommandSolver("m", "--signal TERM ./anytime.sh {seed}")
    timed = plain.with_seconds(2)
    assert (plain.seconds, timed.seconds, plain.replayable) == (60, 2, False)
    assert CommandSolver("m", timed.info.definition).info == timed.info != plain.info
    assert find_solver(timed.info, [plain]).info == timed.info


@pytest.mark.parametrize(
    ("first", "message"),
    [
        ("#!/bin/sh\r\n", "Windows line ends"),
        ("#!/usr/bin/env sh\r\n", "Windows line ends"),
        ("#!/no/such/shell -e\n", "interpreter /no/such/shell, which is not installed"),
        ("#!/usr/bin/env no-such-shell\n", "interpreter no-such-shell, which is not installed"),
        ("\ufeff#!/bin/sh\n", "byte order mark"),
        ("", "names no interpreter"),
    ],
)
def test_a_script_that_cannot_start_says_why(first, message):
    script(ANSWER, first=first)
    with pytest.raises(InputError, match=message):
        CommandSolver("m", "./mine.sh").require_startable()


def test_windows_line_ends_are_an_error_in_solve_and_in_a_benchmark(cli):
    solver = "m=command:./crlf.sh"
    assert cli("add", "six.ttp", "--solvers", "S1,S2").code == 0
    assert cli("release", "one", "1.0.0", "--licence", "CC-BY-4.0").code == 0
    for result in (
        cli("solve", "six.ttp", "--solver", solver),
        cli("rank", "one", "--solvers", solver),
    ):
        assert (result.code, "Windows line ends" in result.err) == (1, True)


@pytest.mark.parametrize(
    "command",
    [
        "cp two-solutions.sol {output}",
        "cat two-solutions.sol",
        "sh -c '(echo started; cat two-solutions.sol; echo done) > {output}'",
        "cp bare-item-numbers.sol {output}",
        "cat bare-item-numbers.sol",
    ],
)
def test_a_file_is_read_as_standard_output_is(command):
    assert solve(command).objective == WORTH


def test_bare_item_numbers_are_read_where_nothing_else_can_be_meant(cli):
    assert cli("score", "six.ttp", "bare-item-numbers.sol", "--json").json["objective"] == WORTH
    Path("first.sol").write_text("1 2 3 4 5 6\n1\n")
    assert thiefbench.read_solution("first.sol", "six.ttp").items.tolist() == [0]
    Path("from-0.sol").write_text("0 1 2 3 4 5\n1 3\n")
    assert "unclear how these item numbers count" in cli("score", "six.ttp", "from-0.sol").err
    with pytest.raises(ThiefBenchError, match="found no solution"):
        solve("printf 'tour and restarts:\\n1 2 3 4 5 6\\n4\\n'")


def test_flags_are_named_and_never_guessed(cli):
    returned = cli("solve", "six.ttp", "--solver", "m=python:flags.py:solve").err
    assert "look like flags" in returned
    assert "flatnonzero" in returned
    written = cli("score", "six.ttp", "bracketed-flags.sol").err
    assert "line 2: these look like flags" in written
    assert "without brackets" in written
    with pytest.raises(InputError, match="look like flags"):
        thiefbench.Solution([0, 1], [True, False])
    assert thiefbench.Solution([0, 1], [1, 0]).items.tolist() == [0, 1]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("./by-name.sh {name} {seconds}", "where the program looks for its instance"),
        ("p {instanse}", r"no placeholder \{instanse\}"),
        ("p --limit={time-limit}", r"no placeholder \{time-limit\}"),
        ("sh -c 'p {sed} | tail -2'", r"no placeholder \{sed\}"),
        ("--instance {instance} p", "the path after --instance"),
        ("--output {name}.sol p", "where the program looks"),
        ("--instance /data/{name}.ttp p", "relative path"),
        ("--whole p", "no declaration --whole;"),
        ("--alone=yes p", "takes no value"),
        ("--alone --alone p", "twice"),
        ("--signal p", "expected --signal TERM"),
        ("--signal KILL p", "TERM or INT"),
        ("--whole-seconds", "is empty"),
    ],
)
def test_bad_definitions(command, message):
    with pytest.raises(InputError, match=f"the command of the solver m: .*{message}"):
        CommandSolver("m", command)


@pytest.mark.parametrize(
    "command",
    [
        "awk '{print}'",
        "awk NR>1{print}",
        "awk '{ total += $1 } END {printf}'",
        """sh -c 'name=a; echo ${name} ${HOME} {a,b} | awk "{name}"'""",
        """python -c 'print(f"{name} {map} {x}")'""",
        "xargs -I{} echo {} {0} \\{x}",
    ],
)
def test_braces_of_other_languages_stay(command):
    template = Template.parse(command)
    assert tuple(template.fill(word, {}) for word in template.words) == template.words


def test_a_declared_program_goes_into_a_record(cli):
    solvers = f"none=tour,m=command:{BY_NAME}"
    added = cli("add", "six.ttp", "--solvers", solvers, "--seconds", 1, "--json")
    assert "--whole-seconds ./by-name.sh {name} {seconds=1}" in json.dumps(added.json)
    assert cli("verify", "--json").json["ok"]
