import os
import shutil
import sys
from pathlib import Path

import pytest


@pytest.fixture
def cases(data, tmp_path, monkeypatch):
    """The user's folder: a copy of the small inputs, in which `python` is ours."""
    folder = shutil.copytree(data / "cases", tmp_path / "cases")
    for file in folder.glob("*.sh"):
        file.chmod(0o755)
    monkeypatch.chdir(folder)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    return folder
