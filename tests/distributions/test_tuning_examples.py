"""The examples for tuners."""

import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import thiefbench

EXAMPLES = Path(__file__).parents[2] / "examples"


def test_optuna_finds_settings_that_gain_on_the_test_draws(skewed, capsys):
    options = "--cities 40 --draws 5 --trials 12"
    runpy.run_path(str(EXAMPLES / "tune.py"))["main"]([skewed, *options.split()])
    training, test = map(float, re.findall(r"(\S+)%", capsys.readouterr().out))
    assert training != test
    assert min(training, test) > 0.2


@pytest.mark.slow
def test_irace_gets_its_lists_and_a_runner(skewed, monkeypatch):
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    subprocess.run([EXAMPLES / "irace" / "prepare.sh", skewed, "20", "tuning"], check=True)
    monkeypatch.chdir("tuning")
    scenario = dict(re.findall(r'(\w+) = "(.*)"', Path("scenario.txt").read_text()))
    training, test = (
        [
            Path(scenario[f"{part}InstancesDir"], name)
            for name in Path(scenario[f"{part}InstancesFile"]).read_text().splitlines()
        ]
        for part in ("train", "test")
    )
    assert len({thiefbench.read_instance(file) for file in (*training, *test)}) == 40
    # As irace calls it: with each parameter's switch, and here its first value.
    firsts = re.findall(r'"(.*)".*\((\w+)', Path(scenario["parameterFile"]).read_text())
    command = [scenario["targetRunner"], "1", "1", "7", training[0], *map("".join, firsts)]
    solver = "restart(tour+pack+repeat(two_opt+bitflip),budget=400000)"
    expected = thiefbench.solve(training[0], solver, seed=7)[0].objective
    assert float(subprocess.run(command, capture_output=True, check=True).stdout) == -expected
