"""Runs a benchmark's jobs on several cores, and keeps their results so that it can resume."""

import argparse
import json
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path
from typing import Any

import pandas as pd

from thiefbench_experiments.runs.log import RunLog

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
    log, keyed = RunLog(options.results, is_optional=False), {json.dumps(job): job for job in jobs}
    with ProcessPoolExecutor(options.jobs) as pool:
        running = {
            pool.submit(work, job): key for key, job in keyed.items() if key not in log.notes
        }
        for future in as_completed(running):
            if future.exception():
                pool.shutdown(cancel_futures=True)
            log.settled(running[future], future.result())
    return pd.DataFrame([job | log.notes[key] for key, job in keyed.items()])
