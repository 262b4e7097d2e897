import pytest

import thiefbench
from support.registries import fill
from thiefbench_registry import locations


@pytest.fixture(autouse=True)
def bundled(tmp_path_factory, monkeypatch):
    """Stands in for the bundled sets, so that a test sees only the records that it made."""
    folder = tmp_path_factory.mktemp("bundled")
    monkeypatch.setattr(locations, "BUNDLED", folder)
    return folder


@pytest.fixture
def folder(tmp_path):
    """A registry with six records, released as demo@1.0.0."""
    fill(tmp_path / "registry")
    thiefbench.release("demo", "1.0.0", registry=tmp_path / "registry")
    return tmp_path / "registry"
