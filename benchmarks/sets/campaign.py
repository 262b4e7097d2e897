"""How a campaign's bookkeeping scales with its number of jobs.

    python benchmarks/sets/campaign.py [SIZE ...]      # default: 5000 20000

"Running" reads a plan, hands out its jobs and follows them as the command does. It neither searches
nor publishes, which `registry.py` times. "Resuming" is the whole command on a registry that holds
all the jobs' records, and has indexed them. Needs Linux or macOS.
"""

import os
import resource
import sys
import tempfile
import time
from concurrent.futures import Future
from pathlib import Path

import thiefbench
from registry import command, grow
from thiefbench._cli.commands.campaign import _watcher
from thiefbench_experiments.runs.executors import Submitting
from thiefbench_generator.campaign.execution import Campaign
from thiefbench_generator.campaign.plan import read_plan
from thiefbench_generator.campaign.progress import Attempt

PLAN = 'seed = 1\nrankings = "C2>S2"\nbudget = 100\ncities = {cities}\ninstances = {instances}\n'


def written(file, cells, jobs):
    file.write_text(PLAN.format(cities=list(range(10, 10 + cells)), instances=jobs // cells))
    return file


def ended(_work):
    future = Future()
    future.set_result(None)
    return future


def running(plan):
    began = time.process_time()
    Campaign(read_plan(plan), {}).run(
        Submitting(ended, 4),
        lambda job, _: Attempt(f"{job.attempt:016x}", True, 1, 0.1, 1.0),
        _watcher(lambda *_: None),
    )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return time.process_time() - began, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def report(size, what, seconds, peak):
    print(f"| {size:,} | {what} | {seconds:.3g} | {peak:.0f} |", flush=True)


def main(sizes, scratch):
    os.environ["THIEFBENCH_CACHE"] = str(scratch / "cache")
    plan, folder = scratch / "plan.toml", scratch / "registry"
    print("| Jobs | Step | CPU (s) | Peak (MB) |\n| --- | --- | --- | --- |")
    for size in sizes:
        for cells in (10, size // 4):
            report(size, f"running {cells:,} cells", *running(written(plan, cells, size)))
    thiefbench.campaign(written(plan, 1, 1), jobs=1, registry=folder)
    [template] = thiefbench.load(registry=folder).filter(where="campaign == 'plan'")
    for start, size in zip([1, *sizes], sizes, strict=False):
        grow(folder, template, range(start, size))
        resuming = "campaign", written(plan, 1, size), "--registry", folder
        command(*resuming)
        report(size, "resuming", *command(*resuming)[1:])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(sorted(map(int, sys.argv[1:])) or [5_000, 20_000], Path(temporary))
