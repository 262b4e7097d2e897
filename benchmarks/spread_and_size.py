"""What twenty instances cost in one search beside ten single ones, and one at 2,000 cities."""

import resource
import time

from thiefbench_generator.search.evolution import search, search_for, task_of

USUAL = {"ranking": "C2>S4>S2", "cities": 100, "items_per_city": 3, "space": "ordinary"}


def report(label, run):
    """The time covers the search, the assessments and the features."""
    began = time.process_time()
    results = [result for result in run() if result.features]
    good = [each for each in results if each.assess().success]
    print(
        f"{label}: {len(good)} of {len(results)} confirmed, "
        f"{sum(each.space == 'ordinary' for each in good)} of them ordinary, "
        f"in {len({str(each.cell) for each in good})} cells; "
        f"{time.process_time() - began:.0f} CPU-seconds; "
        f"peak so far {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB",
        flush=True,
    )


if __name__ == "__main__":
    large = task_of({"ranking": "C2>S2", "cities": 2000, "seed": 9000})
    report("2,000 cities", lambda: [search(large)])
    report("Single", lambda: [search(task_of(USUAL | {"seed": 9000 + k})) for k in range(10)])
    many = task_of(USUAL | {"seed": 9000, "count": 20})
    report("--count 20", lambda: search_for(many, [many.target]))
