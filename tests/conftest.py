import gc
import json
import os
import signal
import tempfile
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis.internal.conjecture import providers

from thiefbench._cli.main import main
from thiefbench_registry.storage import locations

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
# Hypothesis would mix in the constants of whichever of our modules are loaded so far, and its
# examples would then depend on the order of the tests. No setting turns that off.
providers._get_local_constants = lambda: providers._local_constants

# The tests start hundreds of processes. Without bytecode each would compile ThiefBench anew, and
# the idle threads of its linear algebra would spin on the other tests' cores.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
os.environ.pop("PYTHONUNBUFFERED", None)  # It would hide what a solver leaves in its buffer.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# A shell's background job ignores Ctrl-C, and so would every process that a test starts.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_finish():
    """The garbage collector would walk all that the tests have imported, again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture
def home_folder():
    """It goes after the test."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        yield Path(folder).resolve()


@pytest.fixture(autouse=True)
def private_folders(home_folder, monkeypatch):
    """No test reads or writes the user's own registry or cache."""
    monkeypatch.delenv("THIEFBENCH_REGISTRY", raising=False)
    monkeypatch.setenv("THIEFBENCH_DATA", str(home_folder / "data"))
    monkeypatch.setenv("THIEFBENCH_CACHE", str(home_folder / "cache"))


@pytest.fixture(autouse=True)
def bundled(home_folder, monkeypatch):
    """Stands in for the bundled sets, so that a test sees only the records that it made."""
    folder = home_folder / "bundled"
    folder.mkdir()
    monkeypatch.setattr(locations, "BUNDLED", folder)
    return folder


@pytest.fixture
def only_tables(monkeypatch):
    """Spares `rank --to` the pictures and the PDF, which take most of its time."""
    from thiefbench._benchmark import folder

    monkeypatch.setattr(folder, "PICTURES", {})
    monkeypatch.setattr(folder.report, "typeset", lambda source: b"")


@pytest.fixture(scope="session")
def reference():
    """Other people's files, which this repository may not contain."""
    folder = Path(__file__).parents[2] / "shared" / "reference"
    if not folder.is_dir():
        pytest.skip("needs third-party reference files in ../shared/reference")
    return folder


@pytest.fixture(scope="session")
def data():
    return Path(__file__).parent / "data"


@pytest.fixture(scope="module")
def browser():
    from support.browser import open_browser  # Most runs need no Selenium.

    browser = open_browser()
    if browser is None:
        pytest.skip("needs chromium and chromedriver")
    yield browser
    browser.quit()


@dataclass
class Result:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Runs the real entry point in this process."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Result(stop.value.code or 0, *capsys.readouterr())

    return run
