"""Programs as they were published: what a definition declares, and what goes wrong without."""

import json
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest

import thiefbench
from support.scripts import ANSWER, BEST, POORER, SECOND, lines, script, solve
from thiefbench import CommandSolver, InputError, ThiefBenchError
from thiefbench_experiments.external.template import Template
from thiefbench_experiments.portfolio import find_solver

BY_NAME = "--instance data/{map}-ttp/{name}.ttp --whole-seconds ./by-name.sh {name} {seconds}"

pytestmark = pytest.mark.usefixtures("cases")


def test_a_program_that_takes_a_name_needs_no_wrapper(cli, cases):
    before = set(cases.rglob("*"))
    result = cli("solve", "six.ttp", "--solver", f"m=command:{BY_NAME}", "--seconds", 1, "--json")
    assert result.json["runs"][0]["objective"] == BEST
    assert set(cases.rglob("*")) == before


def test_it_gets_our_instance_and_the_users_file_of_that_name_stays():
    script("theirs", "data/six-ttp/six.ttp")
    script("kept", "data/six-ttp/other.txt")
    script(f"grep -q DIMENSION $1 && grep -q kept data/six-ttp/other.txt && {ANSWER}")
    command = "--instance data/{map}-ttp/{name}.ttp ./mine.sh {instance}"
    runs = thiefbench.solve("six.ttp", f"m=command:{command}", runs=2)
    assert [run.objective for run in runs] == [BEST, BEST]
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
    assert solve("--instance ../in/{name}.ttp ./mine.sh {map} {name}", instance).objective == BEST
    assert not Path("../in").exists()


def test_a_fraction_of_a_second_is_refused_or_pointed_out(caplog):
    with pytest.raises(InputError, match=r"whole seconds, so it cannot be given 0\.5 s"):
        solve(BY_NAME, seconds=0.5)
    with pytest.raises(ThiefBenchError, match=r"far inside its 1\.5 s.*--whole-seconds"):
        solve("sh -c 'test {seconds} -gt 0'", seconds=1.5)
    with pytest.raises(ThiefBenchError, match=r"far inside its 0\.5 s.*--whole-seconds"):
        solve(BY_NAME.replace("--whole-seconds", ""), seconds=0.5)
    assert solve("./passing-fault.sh {seed} {seconds}", seconds=9.5).objective == BEST
    assert "far inside its limit of 9.5 s in 1 of 1 runs" in caplog.text


def test_a_search_never_shortens_whole_seconds_to_a_fraction():
    solver = CommandSolver("m", BY_NAME, seconds=15)
    assert [solver.scaled(factor).seconds for factor in (0.001, 0.1, 10)] == [1, 2, 150]
    assert CommandSolver("m", BY_NAME, seconds=1).has_budget


@pytest.mark.parametrize("name", ["result.txt", "out/{seed}.sol", "six.ttp.best.*"])
def test_a_declared_output_is_read_and_never_is_an_older_one(name):
    path = name.replace("{seed}", "1").replace("*", "$$")
    script("[1,2,3,4,5,6]\n[1]", path.replace("$$", "7"), first="")
    solver = CommandSolver("m", f'--output {name} sh -c "[ {{seed}} = 2 ] || {ANSWER} > {path}"')
    first, silent = solver.run(thiefbench.read_instance("six.ttp"), [1, 2])
    assert first.objective == BEST
    assert silent.detail == f"wrote no solution to {name}"
    assert lines(path.replace("$$", "7"))[1] == ("[1]" if "*" in name else "[2,4]")


def test_of_a_file_that_runs_add_to_only_the_addition_counts():
    script(f"if [ -e all.txt ]; then {POORER}; else {ANSWER}; fi >> all.tmp; cp all.tmp all.txt")
    runs = thiefbench.solve("six.ttp", "m=command:--output all.txt ./mine.sh", runs=2)
    assert [run.objective for run in runs] == [BEST, SECOND]


@pytest.mark.parametrize(
    "command",
    [
        "cp front.x {output}",
        f'sh -c "(echo start; {POORER}; {ANSWER}; echo worse; {POORER}) > {{output}}"',
        f'sh -c "({ANSWER}; echo [1,2,3,4,5,6] [1,2,3,4,5]) > {{output}}"',
    ],
)
def test_of_several_solutions_in_a_file_the_best_counts(command):
    assert solve(command).objective == BEST


@pytest.mark.parametrize("command", ["--signal TERM python buffered.py", "--signal INT ./buffered"])
def test_the_last_solution_counts_though_the_program_never_flushed_it(command):
    source = 'int main(void) { puts("[1,2,3,4,5,6]\\n[2,4]"); pause(); }'
    compile_c(source, "buffered")
    assert solve(command, seconds=1).objective == BEST


def compile_c(source, name):
    headers = [word for each in ("stdio", "stdlib", "unistd") for word in ("-include", f"{each}.h")]
    subprocess.run(["cc", *headers, "-xc", "-", "-o", name], input=source.encode(), check=True)


@pytest.mark.parametrize("ending", ["*(volatile int *)0 = 1", "_exit(3)"])
def test_a_declaration_accepts_any_exit_and_the_crash_names_it(ending):
    compile_c(f'int main(void) {{ puts("[1,2,3,4,5,6]\\n[2,4]"); {ending}; }}', "dying")
    with pytest.raises(ThiefBenchError, match=r"crashed.*had given a solution.*--any-exit"):
        solve("./dying")
    assert solve("--any-exit ./dying").objective == BEST
    with pytest.raises(ThiefBenchError, match="found no solution"):
        solve("--any-exit false")


@pytest.mark.parametrize("start", ["", "setsid"])
def test_a_child_that_is_left_running_is_never_killed_in_silence(start, caplog):
    script(f"{POORER} > $1; {start} sleep 100 &")
    with pytest.raises(ThiefBenchError, match=r"running in the background \(sleep\).*`wait`"):
        solve("./mine.sh {output}")
    assert solve("--any-exit ./mine.sh {output}").objective == SECOND
    assert "left processes running (sleep)" in caplog.text


def test_a_script_that_waits_gets_the_solution_of_its_child():
    Path("background.sh").write_text(Path("background.sh").read_text() + "wait\n")
    assert solve("./background.sh {output}").objective == BEST


def test_a_limit_in_milliseconds():
    assert solve("./milliseconds.sh {milliseconds}", seconds=0.5).objective == BEST
    timed = CommandSolver("m", "sh -c 'echo {milliseconds}; exit 1'", seconds=1.001)
    assert "ends with: 1001;" in timed.run(thiefbench.read_instance("six.ttp"), [1])[0].detail
    assert CommandSolver("m", timed.info.definition).seconds == 1.001
    with pytest.raises(InputError, match="--seconds 1"):
        solve("./milliseconds.sh {milliseconds}")


def test_the_java_frameworks_flags_follow_the_tour():
    assert thiefbench.score("six.ttp", "java-style.sol").objective == BEST
    assert solve("cat java-style.sol").objective == BEST
    instance = thiefbench.generate(cities=4, items_per_city=2, capacity_class=10, seed=1)
    text = "tspTour [0, 3, 1, 2, 0]\npackingPlan [0, 1, 1, 0, 0, 0]\n"
    Path("java.sol").write_text(text)
    Path("java.log").write_text(f"[info] go\n{text}objective [17]\n")
    first, second = (list(instance.item_cities).index(city) for city in (1, 3))
    expected = thiefbench.Solution([0, 3, 1, 2], [first, second + 3])
    assert instance.item_cities[second + 3] == 3
    assert thiefbench.read_solution("java.sol", instance) == expected
    assert solve("cat java.log", instance).solution == expected
    uneven = replace(instance, item_cities=[1, 1, 1, 2, 2, 3])
    with pytest.raises(InputError, match="equally many items"):
        thiefbench.read_solution("java.sol", uneven)


@pytest.mark.parametrize(
    ("trace", "cause"),
    [
        (
            'Exception in thread "main" java.lang.IllegalStateException: no licence\n'
            + "\tat ttp.Solver.step(Solver.java:17)\n" * 900,
            "IllegalStateException: no licence",
        ),
        (
            "Traceback:\n" + '  File "s.py", line 1\n    step()\n' * 900 + "KeyError: 7\n",
            "KeyError: 7",
        ),
    ],
    ids=["Java", "Python"],
)
def test_a_failure_shows_its_cause_and_where_the_whole_log_is(trace, cause):
    Path("trace.txt").write_text(trace)
    with pytest.raises(ThiefBenchError, match=cause) as failure:
        solve("sh -c 'echo searching; cat trace.txt >&2; exit 1'")
    log = Path(str(failure.value).partition("the whole log is ")[2])
    assert log.read_text() == f"searching\n{trace}"


@pytest.mark.parametrize(
    "solver",
    [
        "command:./overrun.sh {seconds}",
        "python:slow.py:solve",
        "python:--independent slow.py:solve",
    ],
)
def test_a_run_that_takes_clearly_more_than_its_time_fails_unless_it_starts_slowly(solver):
    Path("slow.py").write_text(
        "import time\ndef solve(i, seed, seconds): return time.sleep(1) or range(6), [1, 3]"
    )
    [late] = found = thiefbench.rank_set(
        "six.ttp", ["idle=tour", f"m={solver}"], runs=1, seconds=0.1
    )
    assert (str(late.achieved_ranking), found.failures[0].status) == ("idle>m", "timeout")
    assert "0.36 s that a limit of 0.1 s allows" in found.failures[0].detail
    declared = solver.replace(":", ":--startup 5 ", 1)
    assert thiefbench.solve("six.ttp", f"m={declared}", seconds=0.1)[0].objective == BEST


def test_a_program_may_be_started_in_its_own_folder():
    script(ANSWER, "../theirs/helper")
    script("[ -r six.ttp ] && ./helper", "../theirs/main")
    command = "--in ../theirs --instance {name}.ttp ./main"
    assert solve(command).objective == BEST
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
    assert run.objective == BEST
    assert run.elapsed_seconds >= 0.3


def test_a_signalled_solver_behind_a_script_keeps_its_cpu_time():
    script(f"{ANSWER}; while :; do :; done")
    run = solve("--signal TERM sh -c './mine.sh; true'", seconds=0.5)
    assert (run.objective, run.seconds > 0.02) == (BEST, True)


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
    with pytest.raises(ThiefBenchError, match=message):
        CommandSolver("m", "./mine.sh").require_usable()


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
    assert solve(command).objective == BEST


def test_bare_item_numbers_are_read_where_nothing_else_can_be_meant(cli):
    assert cli("score", "six.ttp", "bare-item-numbers.sol", "--json").json["objective"] == BEST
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
        ("--startup soon p", "takes seconds"),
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
