"""Runs a benchmark's jobs on several cores, and keeps their results so that it can resume."""

import argparse
import json
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path
from typing import Any

import pandas as pd

Job = dict[str, Any]


def parser(description: str | None) -> argparse.ArgumentParser:
    """The options that `run_jobs` needs."""
    options = argparse.ArgumentParser(description=description)
    options.add_argument("results", type=Path, help="a JSON Lines file; finished jobs are skipped")
    options.add_argument("--jobs", type=int, default=os.cpu_count(), help="processes")
    return options


def run_jobs(
    work: Callable[[Job], Job], jobs: Sequence[Job], options: argparse.Namespace
) -> pd.DataFrame:
    """A row for each job, with its settings and what `work` made of them."""
    options.results.touch()
    done = dict(json.loads(line) for line in options.results.read_text().splitlines())
    keyed = {json.dumps(job): job for job in jobs}
    with ProcessPoolExecutor(options.jobs) as pool, options.results.open("a") as log:
        running = {pool.submit(work, job): key for key, job in keyed.items() if key not in done}
        for future in as_completed(running):
            if future.exception():
                pool.shutdown(cancel_futures=True)
            key = running[future]
            done[key] = future.result()
            print(json.dumps([key, done[key]]), file=log, flush=True)
    return pd.DataFrame([job | done[key] for key, job in keyed.items()])
