"""One run of a program, in a worker process: giving it the instance and taking its solution."""

import glob
import os
import sys
import tempfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import lru_cache, partial
from pathlib import Path
from typing import BinaryIO

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.solution_log import find_solution, read_last_solution
from thiefbench_csolvers.formats.ttp_file import format_instance
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.solution import Solution
from thiefbench_experiments.external import fingerprint
from thiefbench_experiments.external.answering import Answering, Request
from thiefbench_experiments.external.entries import Stamp, stamp_of
from thiefbench_experiments.external.execution import execute
from thiefbench_experiments.external.failure import RunError
from thiefbench_experiments.external.shared_files import Watch
from thiefbench_experiments.external.startup import obstacle
from thiefbench_experiments.external.supervised import format_seconds
from thiefbench_experiments.external.template import Template, names_of

_PRINTED_BYTES = 1 << 26  # Of the end of standard output, in which the solution is sought.
_QUOTED_BYTES = 1 << 10


class Program(Answering):
    """Starts the program of a definition."""

    def __init__(self, template: Template) -> None:
        self._template = template

    def _start_folder(self) -> Path:
        return self._template.folder

    def _new_watch(self) -> Watch:
        words, folder = self._template.words, self._template.folder
        return Watch(words, fingerprint.command_files(words, folder), folder)

    def _solve(self, request: Request) -> Solution:
        template, instance = self._template, request.instance
        if cause := obstacle(template.words[0], Path()):
            raise RunError("crashed", f"cannot start {template.words[0]}: {cause}")
        with (
            tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
            Path(scratch, "printed").open("w+b") as printed,
        ):
            values: dict[str, object] = {
                **names_of(instance),
                "seed": request.seed,
                "seconds": format_seconds(request.seconds or 0),
            }
            values["instance"] = source = self._give_instance(instance, values, scratch)
            values["output"] = output = self._output(values, scratch)
            prints = not (template.output or template.has("output"))
            read = partial(_printed_solution, printed) if prints else self._reader(output)
            words = [template.fill(word, values) for word in template.words]
            try:
                with Path(source).open("rb") as text:
                    given = None if template.instance or template.has("instance") else text
                    execute(words, given, printed if prints else None, request, template.signal)
                return read(instance)
            except RunError as failure:
                # The cause quotes the end of the worker's log. Standard error says more.
                if not os.fstat(sys.stderr.fileno()).st_size:
                    sys.stderr.buffer.write(_end(printed, _QUOTED_BYTES))
                if failure.status == "timeout" and not template.signal:
                    raise _unended(failure, partial(read, instance)) from None
                raise

    def _give_instance(self, instance: Instance, values: Mapping[str, object], scratch: str) -> str:
        if declared := self._template.instance:
            file = self._folder.reserve(path := self._template.fill(declared, values))
        else:
            path = str(file := Path(scratch, "instance.ttp"))
        file.write_bytes(_file_of(instance, instance.name, instance.knapsack_data_type))
        return path

    def _output(self, values: Mapping[str, object], scratch: str) -> str:
        if not (declared := self._template.output):
            return str(Path(scratch, "solution.txt"))
        path = self._template.fill(declared, values)
        if not Path(path).is_absolute() and "*" not in str(Path(path).parent):
            self._folder.reserve(path)
        return path

    def _reader(self, output: str) -> Callable[[Instance], Solution]:
        """What was there before the run is never taken for its solution."""
        declared = self._template.output
        label, pattern = declared or "{output}", "*".join(map(glob.escape, output.split("*")))

        def stamps() -> dict[str, Stamp]:
            files = filter(os.path.isfile, glob.glob(pattern))  # noqa: PTH207
            return {file: stamp for file in files if (stamp := stamp_of(os.path.realpath(file)))}

        before = stamps()

        def read(instance: Instance) -> Solution:
            written = {file: now for file, now in stamps().items() if now != before.get(file)}
            if not written:
                raise RunError("garbage", f"wrote no solution to {label}")
            last = max(written, key=lambda file: (written[file].time, file))
            try:
                return read_last_solution(last, instance)
            except InputError as error:
                raise RunError("garbage", str(error).replace(last, label)) from None
            finally:
                for file in written:
                    if not Path(file).is_absolute():
                        self._folder.reserve(file)

        return read


@lru_cache(1)
def _file_of(instance: Instance, *names: str) -> bytes:
    """Runs come instance by instance. The names are arguments since equality leaves them out."""
    return format_instance(instance).encode()


def _unended(failure: RunError, read: Callable[[], Solution]) -> RunError:
    with suppress(RunError):
        read()
        return RunError(
            "timeout",
            f"{failure.detail}, though it had given a solution; if it runs until it is signalled, "
            "declare that, as in command:--signal TERM ./program",
        )
    return failure


def _printed_solution(printed: BinaryIO, instance: Instance) -> Solution:
    try:
        return find_solution(_end(printed, _PRINTED_BYTES).decode(errors="replace"), instance)
    except InputError as error:
        raise RunError("garbage", str(error)) from None


def _end(file: BinaryIO, size: int) -> bytes:
    file.seek(max(0, file.seek(0, os.SEEK_END) - size))
    return file.read()
