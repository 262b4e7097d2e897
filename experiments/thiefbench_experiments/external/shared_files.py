"""Files that a solver writes outside its own folder: noticing them, and taking turns at them."""

import hashlib
import os
import re
import sys
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Set
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.paths import cache_folder, expand_path
from thiefbench_csolvers.formats.solution_file import read_tour
from thiefbench_csolvers.formats.solution_log import find_solution
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_experiments.external.entries import listing
from thiefbench_experiments.external.failure import RunError

_LARGEST_SOURCE = 1 << 22
_LARGEST_EXCHANGE = 1 << 26
_PATH = re.compile(rb"(?<![\w.+}/$-])(?:~|\$HOME|\$\{HOME\}|[\w.+-]++)?(?:/[\w.+-]++)++")
_HOME = re.compile(r"^\$\{?HOME\}?")
_FINDS_ITSELF = re.compile(rb"dirname|__file__|\$\{0%|BASH_SOURCE|/proc/self/exe")
# The run that wrote last may have had another instance.
_OF_ANY_INSTANCE = re.compile(r"NODE_COORD_SECTION|\[1(?:, ?\d++){4,}+\]\s*+\[")
_JOURNAL = "journal.jsonl"  # That of `rank --to`, which may be large and grows with each run.
_MOST_EACH_RUN = 300
_POLL_SECONDS = 0.01


class Watch:
    """Over the paths that a solver spells out, and the folders of sources that look for theirs."""

    def __init__(self, words: Iterable[str], sources: Iterable[Path], start: Path) -> None:
        texts, self._folders = [os.fsencode(word) for word in words], set[str]()
        for source in sources:
            with suppress(OSError), source.open("rb") as stream:
                texts.append(stream.read(_LARGEST_SOURCE))
                if _FINDS_ITSELF.search(texts[-1]):
                    self._folders.add(str(source.resolve().parent))
        spelled = {os.fsdecode(path) for text in texts for path in _PATH.findall(text)}
        paths = (os.path.abspath(start / expand_path(_HOME.sub("~", each))) for each in spelled)
        self._paths = {path for path in paths if os.path.isdir(os.path.dirname(path))}
        self._nearby = os.path.join(start.resolve().parent, "")
        self._due, self._known_links = 0.0, set[str]()

    def written(
        self, since: int, instance: Instance, linked: Set[str], own: Collection[str]
    ) -> list[str]:
        """Those of these files and nearby links that got an instance, a tour or a solution.

        Other content is no sign: logs are shared on purpose, and other programs write too.

        Args:
            since: When the run began, by the clock that dates files.
            own: The files that the run wrote in its own folder.
        """
        began = time.perf_counter()
        is_due = began >= self._due
        links = linked if is_due else linked - self._known_links
        self._known_links.update(links)
        files = {file for file in links if file.startswith(self._nearby) or file in self._paths}
        if is_due:
            files.update(self._paths)
            for folder in self._folders:
                files.update(os.path.join(folder, name) for name in listing(folder))
        others = (file for file in files.difference(own) if not file.endswith(_JOURNAL))
        recent = [file for file in others if _is_newer(file, since)]
        found = [file for file in recent if _is_exchange(file, instance)]
        if found:  # Where this run left such a file, other runs hand theirs back.
            left = {os.path.dirname(file) for file in own if _is_exchange(file, instance)}
            found = [file for file in found if file in linked or os.path.dirname(file) not in left]
        if len(files) > _MOST_EACH_RUN:  # A fixed name shows in any run, so some may go unchecked.
            self._due = began + 100 * (time.perf_counter() - began)
        return sorted(found)


@contextmanager
def turn(program: str, files: Collection[str], given_up: Callable[[], bool]) -> Iterator[None]:
    """Wait until no run of `program` needs to be alone. With `files`, wait to be alone oneself.

    The locks are the system's, so they hold between threads, processes and commands.
    """
    with ExitStack() as held:
        for key in (program, *sorted(files)):
            take = _lock(key, bool(files), held)
            while not take():
                if given_up():
                    raise RunError("crashed", "was stopped")
                time.sleep(_POLL_SECONDS)
        yield


def _lock(key: str, exclusive: bool, held: ExitStack) -> Callable[[], bool]:
    """A function that tries to take the lock, which lasts as long as `held`."""
    path = cache_folder() / "turns" / hashlib.sha256(os.fsencode(key)).hexdigest()[:16]
    try:
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
        file = held.enter_context(path.open("a+b", buffering=0))
    except OSError:
        if exclusive:
            raise
        return lambda: True  # Then no other run can have it to itself either.

    def take() -> bool:
        try:
            if sys.platform != "win32":
                import fcntl

                fcntl.flock(file, fcntl.LOCK_NB | (fcntl.LOCK_EX if exclusive else fcntl.LOCK_SH))
            elif exclusive:
                import msvcrt

                msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        except (BlockingIOError, PermissionError):
            return False
        except OSError:  # The file system has no locks.
            if exclusive:
                raise
        return True

    return take


def _is_newer(file: str, since: int) -> bool:
    try:
        about = os.stat(file)
    except OSError:
        return False
    # A file that is moved into place keeps its date of writing, but not its date of change.
    return (
        max(about.st_mtime_ns, about.st_ctime_ns) >= since
        and 0 < about.st_size <= _LARGEST_EXCHANGE
    )


def _is_exchange(file: str, instance: Instance) -> bool:
    if not Path(file).is_file():
        return False
    with suppress(OSError, InputError):
        text = Path(file).read_text(encoding="utf-8", errors="replace")
        if not _OF_ANY_INSTANCE.search(text):
            find_solution(text, instance)
        return True
    with suppress(OSError, InputError):
        read_tour(file, instance)
        return True
    return False
