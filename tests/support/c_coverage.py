"""Runs solvers in a build of the C that counts, with gcov, what they execute."""

import ctypes
import json
import subprocess
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

from thiefbench_csolvers._core import ffi, lib
from thiefbench_csolvers.solvers import native

SOURCE = Path(__file__).parents[2] / "csolvers" / "src"
FLUSH = """void __gcov_dump(void), __gcov_reset(void);
void flush_counts(void) { __gcov_dump(), __gcov_reset(); }
"""


class CountingCore:
    def __init__(self, folder):
        self.folder = folder
        (folder / "flush.c").write_text(FLUSH)
        flags = ["-O0", "-std=c11", "-ffp-contract=off", "--coverage", "-shared", "-fPIC"]
        files = [*SOURCE.rglob("*.c"), "flush.c"]
        self._run("gcc", *flags, "-Wl,-Bsymbolic", "-I", SOURCE, *files, "-lm", "-o", "core.so")
        self._library = ctypes.CDLL(str(folder / "core.so"))

    @contextmanager
    def counting(self):
        """Afterwards the result has the `functions` called, and `lines`: run or not, by place."""
        address = ctypes.cast(self._library.tb_solve, ctypes.c_void_p).value
        solve = ffi.cast(ffi.typeof(ffi.addressof(lib, "tb_solve")), address)
        names = {name: getattr(lib, name) for name in dir(lib)} | {"tb_solve": solve}
        found = SimpleNamespace(functions=set(), lines={})
        with patch.object(native, "lib", SimpleNamespace(**names)):
            yield found
        self._library.flush_counts()
        counts = list(self.folder.glob("*.gcda"))
        for report in self._run("gcov", "--json-format", "--stdout", *counts).splitlines():
            for file in json.loads(report)["files"]:
                found.functions |= {it["name"] for it in file["functions"] if it["execution_count"]}
                for line in file["lines"]:
                    place = Path(file["file"]), line["line_number"]
                    found.lines[place] = found.lines.get(place, False) or line["count"] > 0
        for file in counts:
            file.unlink()

    def _run(self, *command):
        return subprocess.run(command, cwd=self.folder, check=True, capture_output=True).stdout
