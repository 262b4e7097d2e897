"""How far TB is ahead of others' results, beside the TB of an earlier release.

python benchmarks/quality.py RESULTS --earlier PYTHON                # the 60 category instances
python benchmarks/quality.py RESULTS --against coco --seconds 0.1 --runs 20

PYTHON is the interpreter of an environment with that release. The releases take turns, each in a
process of its own, on Linux. A lead is that of the mean objective over the reference, in per cent.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import mean

import thiefbench
from resumable import parser, run_jobs

# Medians of three runs of ten CPU-seconds, with the program of Namazi et al.
AUTHORS_COCO = {
    "a280_n279_bounded-strongly-corr_01": 18435.662,
    "a280_n837_bounded-strongly-corr_06": 146390.862,
    "a280_n1395_uncorr-similar-weights_05": 116275.491,
    "a280_n2790_uncorr_10": 429049.351,
    "ch130_n645_bounded-strongly-corr_03": 98040.330,
    "kroA100_n297_uncorr_05": 30111.660,
    "u574_n2865_uncorr-similar-weights_07": 324219.913,
    "fnl4461_n4460_bounded-strongly-corr_01": 261862.654,
}


def solve(job):
    with tempfile.TemporaryDirectory() as folder:
        # Release 1.1.0 knows no benchmark names. A child's peak starts at its parent's, so this
        # process makes no instance.
        download = ["download", job["name"], "--to", folder]
        subprocess.run(
            [sys.executable, "-m", "thiefbench", *download], check=True, stdout=subprocess.DEVNULL
        )
        command = [job["python"], "-m", "thiefbench", "solve", Path(folder, f"{job['name']}.ttp")]
        command += ["--solver", "TB", "--json"]
        command += [f"--{key}={job[key]}" for key in ("seconds", "runs", "seed")]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            runs = json.load(process.stdout)["runs"]
            peak = os.wait4(process.pid, 0)[2].ru_maxrss
    found = {key: mean(run[key] for run in runs) for key in ("objective", "work")}
    return found | {"megabytes": peak / 1e3}


def groups(frame):
    large = frame["category"].isin(["B", "C"]) & (frame["cities"] > 1500)
    yield "All", frame
    yield from frame.groupby("category")
    yield "B and C above 1,500 cities", frame[large]
    yield "Up to 200 cities", frame[frame["cities"] <= 200]


def report(frame, seconds):
    print(frame.pivot(index="name", columns="release", values="lead").round(2).to_string())
    for title, group in groups(frame):
        for release, own in group.groupby("release"):
            leads = own["lead"]
            print(
                f"{title} ({len(own)}), {release}: {leads.mean():+.2f} %, "
                f"{leads.min():+.2f} % at worst, below on {own['below'].sum()}"
            )
    for release, own in frame.groupby("release"):
        speed = own["work"].quantile([0.05, 0.5, 0.95]) / seconds / 1e9
        print(
            f"{release}: at most {own['megabytes'].max():.0f} MB; 1e9 of work a second, "
            f"at the 5th, 50th and 95th percentile: {speed.round(2).tolist()}"
        )


def main():
    options = parser(__doc__)
    options.add_argument("--earlier", metavar="PYTHON")
    options.add_argument("--against", choices=["published", "coco"], default="published")
    options.add_argument("--seconds", type=float, default=10)
    options.add_argument("--runs", type=int, default=1)
    options.add_argument("--seed", type=int, default=2026)
    given = options.parse_args()
    where = f"name in {list(AUTHORS_COCO)}" if given.against == "coco" else "category != null"
    listed = thiefbench.search("ttp-2014", where=where)
    pythons = {sys.executable: "today"} | ({given.earlier: "earlier"} if given.earlier else {})
    settings = {key: getattr(given, key) for key in ("seconds", "runs", "seed")}
    jobs = [{"name": name, "python": it} | settings for name in listed["name"] for it in pythons]
    frame = run_jobs(solve, jobs, given).merge(listed, on="name")
    reference = frame["name"].map(AUTHORS_COCO) if given.against == "coco" else frame["published"]
    frame["release"] = frame["python"].map(pythons)
    frame["lead"] = 100 * (frame["objective"] / reference - 1)
    frame["below"] = frame["objective"] < reference - 0.5  # Published values are rounded.
    report(frame, given.seconds)


if __name__ == "__main__":
    main()
