"""Paths as people type them: the one place that expands `~`."""

import os
from pathlib import Path

FilePath = str | os.PathLike[str]


def expand_path(path: FilePath) -> Path:
    """The path with a leading `~` or `~user` replaced, which shells omit in `--output=~/x`.

    Expanding twice does no harm. `./~` names a file that is really called so, and a name such as
    `~draft.ttp` stays as it is.
    """
    text = os.fspath(path)
    # Windows takes any name after the tilde for a user's.
    if os.name != "nt" or Path(text).parts[:1] == ("~",):
        text = os.path.expanduser(text)  # noqa: PTH111 (Path's raises for an unknown user)
    expanded = Path(text)
    # Path drops `./`, which would leave the tilde to be expanded next time.
    return expanded.absolute() if text[:1] == "." and str(expanded)[0] == "~" else expanded


def cache_folder() -> Path:
    """Downloads, derived indexes and locks. It may be deleted at any time."""
    from platformdirs import user_cache_path

    moved = os.environ.get("THIEFBENCH_CACHE")
    return expand_path(moved) if moved else user_cache_path("thiefbench", False)
