"""The look that all figures share."""

import io
import os
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, BinaryIO, Literal

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.rcsetup import cycler
from matplotlib.textpath import text_to_path

from reservoir_sdp.atomic import atomic_path

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
BLUE, ORANGE, GREEN = COLORS[:3]
INK, GREY, PALE = "#1c2430", "#667080", "#e3e7ec"

# The widths of a journal's page and of one of its columns, in inches.
PAGE_WIDTH, COLUMN_WIDTH = 7.2, 3.5
PRINT_DPI, SCREEN_DPI, _NOTEBOOK_DPI = 300, 200, 120
_MOST_PIXELS, _LONGEST_SIDE = 16e6, 30_000

_MARKERS, DASHES = "os^Dvx+*", ("-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)))

# A file has the format of its name, or else is a PNG. A list of files gets the figure in each.
Target = str | os.PathLike[str] | BinaryIO | Sequence[os.PathLike[str] | BinaryIO] | None

_SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,  # a $ in a name is a dollar sign
    "font.family": "DejaVu Sans",
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "figure.titlesize": 9.5,
    "figure.titleweight": "bold",
    "figure.labelsize": 8,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.prop_cycle": cycler(color=COLORS),
    "axes.formatter.useoffset": False,
    "grid.color": PALE,
    "grid.linewidth": 0.6,
    "xtick.labelsize": 7.5,
    "ytick.labelsize": 7.5,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "lines.linewidth": 1.3,
    "lines.markersize": 4,
    "legend.frameon": False,
    "pdf.fonttype": 42,  # journals refuse Type 3
}


@contextmanager
def _styled() -> Iterator[None]:
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()  # the user's matplotlibrc might turn on TeX
        matplotlib.rcParams.update(_SETTINGS)
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


class StyledFigure(Figure):
    """Matplotlib makes some text only while it saves, so the style has to hold then too."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with _styled():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        """A notebook shows a plain figure only after pyplot has been set up."""
        self.savefig(png := io.BytesIO(), format="png")
        return png.getvalue()


@contextmanager
def drawing(
    target: Target,
    width: float,
    height: float,
    *,
    dpi: float = PRINT_DPI,
    layout: Literal["constrained"] | None = "constrained",
) -> Iterator[Figure]:
    """Yield an empty figure, sized in inches, and then save it if there is a `target`."""
    with _styled():
        own_dpi = _NOTEBOOK_DPI if target is None else dpi
        figure = StyledFigure((width, height), dpi=own_dpi, layout=layout)
        FigureCanvasAgg(figure)
        yield figure
    if target is not None:
        save(figure, target, dpi)


def save(figure: Figure, target: Target, dpi: float = PRINT_DPI) -> None:
    width, height = figure.get_size_inches()
    dpi = min(dpi, (_MOST_PIXELS / width / height) ** 0.5, _LONGEST_SIDE / max(width, height))
    files: Any = target if isinstance(target, list | tuple) else [target]
    for file in files:
        if not isinstance(file, str | os.PathLike):
            figure.savefig(file, format="png", dpi=dpi)
            continue
        with atomic_path(file) as partial:
            kind = partial.suffix[1:].lower() or "png"
            # A PDF is undated, so that a rerun gives the same file.
            undated: Any = {"metadata": {"CreationDate": None}} if kind == "pdf" else {}
            figure.savefig(partial, format=kind, dpi=dpi, **undated)
        figure.set_layout_engine("none")  # it is laid out, which takes most of the time


def plot_remark(text: str, target: Target) -> None:
    """In place of a figure that turned out to have nothing to show."""
    with drawing(target, COLUMN_WIDTH, 0.5) as figure:
        figure.text(0.5, 0.5, text, ha="center", va="center")


def series_style(place: int) -> dict[str, Any]:
    """For `errorbar`. Markers and dashes differ too, so that grey print tells series apart."""
    return {
        "color": COLORS[place % len(COLORS)],
        "marker": _MARKERS[place % len(_MARKERS)],
        "markerfacecolor": "white" if place % 2 else None,
        "linestyle": DASHES[place % len(DASHES)],
        "linewidth": 1.0,
        "elinewidth": 0.6,
        "capsize": 1.5,
    }


def wrapped(text: str, width: int, lines: int = 2) -> str:
    """Text broken into at most `lines` lines, and cut short if they do not hold it."""
    parts = textwrap.wrap(text, width, break_on_hyphens=False)
    if len(parts) > lines:
        parts[lines - 1] = " ".join(parts[lines - 1 :])[: width - 1].rstrip() + "…"
    return "\n".join(parts[:lines])


def text_width(text: str, size: float = 8, bold: bool = False) -> float:
    """The width in inches of the longest line. Call it inside `drawing`, which sets the font."""
    font = FontProperties(size=size, weight="bold" if bold else "normal")
    measure = text_to_path.get_text_width_height_descent
    return max(measure(line, font, ismath=False)[0] for line in text.split("\n")) / 72


def canvas(figure: Figure, width: float, height: float) -> Axes:
    """Resize the figure and return bare axes that count inches from its top left corner."""
    figure.set_size_inches(width, height)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()
    return axes
