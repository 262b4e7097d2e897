"""How good a solver's solutions are in a given CPU time, on public instances that you supply.

python benchmarks/quality.py FOLDER TB 0.1 1     # against the authors' CoCo in ten seconds
python benchmarks/quality.py FOLDER TB 60 --best-known

FOLDER holds the files, at any depth. A figure is the lead of the median of the seeds over the
reference, in per cent.
"""

import argparse
import time
from pathlib import Path
from statistics import mean, median

import thiefbench
from thiefbench_csolvers.portfolio import Portfolio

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
BEST_KNOWN = {
    "a280_n279_bounded-strongly-corr_01": 19497.109313,
    "a280_n1395_uncorr-similar-weights_05": 116713.479593,
    "a280_n2790_uncorr_10": 429085.353,
}


def report(folder, name, seconds, references, seeds):
    (solver,) = Portfolio.of(name, seconds=seconds).solvers
    leads = []
    for file, reference in references.items():
        instance = thiefbench.read_instance(next(folder.rglob(f"{file}.ttp")))
        start = time.thread_time()
        found = [run.objective for run in solver.run(instance, range(1, seeds + 1))]
        spent = (time.thread_time() - start) / seeds
        leads.append(100 * (median(found) / reference - 1))
        details = f"median {median(found):.1f}, best {max(found):.1f}, {spent:.2f} s a run"
        print(f"{file:40} {leads[-1]:+.2f} %  {details}", flush=True)
    print(f"{name} in {seconds} s: {mean(leads):+.2f} % on average, {min(leads):+.2f} % at worst")


if __name__ == "__main__":
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("folder", type=Path)
    options.add_argument("solver")
    options.add_argument("seconds", type=float, nargs="+")
    options.add_argument("--best-known", action="store_true")
    options.add_argument("--seeds", type=int, default=5)
    given = options.parse_args()
    for limit in given.seconds:
        report(
            given.folder,
            given.solver,
            limit,
            BEST_KNOWN if given.best_known else AUTHORS_COCO,
            given.seeds,
        )
