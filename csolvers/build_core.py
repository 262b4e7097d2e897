"""Describes the compiled module to cffi. Paths are relative to the project's root."""

import sys
from pathlib import Path

from cffi import FFI

SOURCE = Path("csolvers/src")

# Fused multiply-adds would make seeded results depend on the processor.
if sys.platform == "win32":
    FLAGS = ["/O2", "/std:c11", "/fp:precise"]
else:
    FLAGS = ["-O3", "-std=c11", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math"]
    FLAGS += ["-fvisibility=hidden", "-fno-wrapv"]

header = (SOURCE / "thiefbench.h").read_text(encoding="utf-8").splitlines()

builder = FFI()
builder.cdef("\n".join(line for line in header if not line.startswith("#")))
builder.cdef('extern "Python" int answer_signals(void);')
builder.set_source(
    "thiefbench_csolvers._core",
    '#include "thiefbench.h"',
    sources=sorted(path.as_posix() for path in SOURCE.rglob("*.c")),
    depends=sorted(path.as_posix() for path in SOURCE.rglob("*.h")),
    include_dirs=[SOURCE.as_posix()],
    libraries=[] if sys.platform == "win32" else ["m"],
    extra_compile_args=FLAGS,
)
