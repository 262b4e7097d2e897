"""The look that all pictures share, and their files."""

import io
from collections.abc import Iterable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, get_font

from thiefbench_csolvers.errors import InputError

WIDTH = 7.0  # Inches: both columns of a paper.
MARKERS = "os^vDPX*"
LINEAR_GAP = 1e-4  # A logarithmic scale of gaps is linear within it, or within the smallest gaps.
_UNDATED = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def styled() -> AbstractContextManager[None]:
    """Draw within this."""
    return mpl.rc_context(
        {
            "font.size": 8,
            "axes.titlesize": 8,
            "figure.titlesize": 9,
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.formatter.useoffset": False,
            "axes.formatter.limits": (-5, 10),
            "figure.constrained_layout.use": True,
            "legend.frameon": False,
            "pdf.fonttype": 42,  # Publishers refuse type 3.
            "svg.hashsalt": "thiefbench",
            "savefig.dpi": 300,
            "text.usetex": False,  # Names are anyone's text, and TeX would run it.
        }
    )


class Picture(Figure):
    """A figure that keeps its style when the caller saves it, and that a notebook shows."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with styled():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        return encode(self, "png", dpi=120)


def plain(text: str, instead: str = "?") -> str:
    """Anyone's text, with no formula read into it; `instead` if the font lacks its letters."""
    text = "".join(filter(str.isprintable, text))
    letters = get_font(findfont("DejaVu Sans")).get_charmap()
    if not text or any(ord(letter) not in letters for letter in text):
        return instead
    return (text if len(text) <= 48 else f"{text[:47]}…").replace("$", r"\$")


def legend_columns(figure: Figure, labels: Iterable[str], key: int = 9) -> int:
    """As many as fit across, if an entry's key and spacing take the room of `key` letters."""
    return max(1, int(14 * figure.get_figwidth()) // (key + max(map(len, labels))))


def in_percent(axis: Axis) -> None:
    """Label shares as percentages, with the digits that they need."""
    axis.set_major_formatter(lambda share, _: f"{round(100 * share, 10) + 0:g}%")


def say(axes: Axes, text: str) -> None:
    """Put a remark where there is nothing to draw."""
    axes.set_axis_off()
    axes.text(0.5, 0.5, text, ha="center", va="center", color="#555555", transform=axes.transAxes)


def format_of(path: Path) -> str:
    """The format that a file's ending asks for."""
    ending = path.suffix.lower().removeprefix(".")
    if ending not in _UNDATED:
        raise InputError(f"cannot write {path}: a picture's name ends in .png, .svg or .pdf")
    return ending


def encode(figure: Figure, ending: str, dpi: int | None = None) -> bytes:
    """The file's bytes, which are the same for the same picture."""
    with io.BytesIO() as file:
        figure.savefig(file, format=ending, dpi=dpi, metadata=_UNDATED[ending])
        return file.getvalue()
