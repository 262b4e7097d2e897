"""The look that all pictures share, and their files."""

import io
from contextlib import AbstractContextManager
from pathlib import Path

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from thiefbench._pictures.analysis import GREY
from thiefbench_csolvers.errors import InputError

WIDTH = 7.0  # Inches: both columns of a paper.
MARKERS = "os^vDPX*"
_UNDATED = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def styled() -> AbstractContextManager[None]:
    """Draw and save within this."""
    return mpl.rc_context(
        {
            "font.size": 8,
            "axes.titlesize": 9,
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.formatter.useoffset": False,
            "figure.constrained_layout.use": True,
            "legend.frameon": False,
            "pdf.fonttype": 42,  # Publishers refuse type 3.
            "svg.hashsalt": "thiefbench",
            "savefig.dpi": 300,
        }
    )


def plain(text: str) -> str:
    """Anyone's text, so that matplotlib reads no formula into it and SVG stays well-formed."""
    return "".join(filter(str.isprintable, text)).replace("$", r"\$")


def say(axes: Axes, text: str) -> None:
    """Put a remark where there is nothing to draw."""
    axes.set_axis_off()
    axes.text(0.5, 0.5, text, ha="center", va="center", color=GREY, transform=axes.transAxes)


def format_of(path: Path) -> str:
    """The format that a file's ending asks for."""
    ending = path.suffix.lower().removeprefix(".")
    if ending not in _UNDATED:
        raise InputError(f"cannot write {path}: a picture's name ends in .png, .svg or .pdf")
    return ending


def encode(figure: Figure, ending: str) -> bytes:
    """The file's bytes, which are the same for the same picture."""
    with styled(), io.BytesIO() as file:
        figure.savefig(file, format=ending, metadata=_UNDATED[ending])
        return file.getvalue()
