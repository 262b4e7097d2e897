import pytest

import thiefbench
from support.registries import fill


@pytest.fixture
def folder(tmp_path):
    """A registry with six records, released as demo@1.0.0."""
    fill(tmp_path / "registry")
    thiefbench.release("demo", "1.0.0", registry=tmp_path / "registry")
    return tmp_path / "registry"
