"""How much faster a search with a slow solver is on two cores. Run it on an idle machine."""

import time

from thiefbench_generator.search.evolution import search, task_of

SOLVERS = "S2,C2,slow=TB(budget=200000000)"

if __name__ == "__main__":
    for jobs in (1, 2):
        options = {"ranking": "S2>C2>slow", "cities": 100, "budget": 500, "seed": 1, "jobs": jobs}
        began = time.perf_counter()
        result = search(task_of(options | {"solvers": SOLVERS}))
        print(f"--jobs {jobs}: {time.perf_counter() - began:.1f} s, instance {result.instance.id}")
