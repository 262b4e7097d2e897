"""The catalogue of 1,000 records at 200 cities: the time to write it, to load it and to filter.

The records are copies of a real one, with random features and rankings. It needs Chromium and the
`test` extra.
"""

import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import thiefbench
from registry import EXAMPLE, variant
from thiefbench_registry.storage.store import Store

sys.path.append(str(Path(__file__).parents[2] / "tests"))
from support.browser import open_browser

LOAD = "return performance.getEntriesByType('navigation')[0].loadEventEnd"
FILTER = """
const start = performance.now(), ranking = document.getElementById("ranking");
ranking.selectedIndex = 1;
ranking.dispatchEvent(new Event("change", {bubbles: true}));
const painted = new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
return painted.then(() => performance.now() - start);
"""


def main(folder):
    [template] = thiefbench.add(EXAMPLE, registry=folder / "template")
    store, example = Store.create(folder / "registry"), thiefbench.read_instance(EXAMPLE)
    for number in range(1000):
        instance = replace(example, capacity=example.capacity + number)
        store.publish(instance, variant(template, number)[1].model_copy(update={"id": instance.id}))
    thiefbench.release("many", "1.0.0", licence="CC-BY-4.0", registry=folder / "registry")
    start = time.perf_counter()
    thiefbench.report("many", to=folder / "site", registry=folder / "registry")
    print(f"Written in {time.perf_counter() - start:.0f} s")
    with open_browser() as browser:
        browser.get((folder / "site/index.html").as_uri())
        loading, filtering = map(browser.execute_script, (LOAD, FILTER))
        print(f"Loaded in {loading:.0f} ms, filtered in {filtering:.0f} ms")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
