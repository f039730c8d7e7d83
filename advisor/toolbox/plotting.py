"""What the plots share. Only this module touches matplotlib, and only when a plot is drawn."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from advisor.toolbox.checks import ImpossibleValue, check_extra, check_folder

FORMATS = (".png", ".svg", ".pdf")
# Okabe and Ito's palette, which stays distinct to the colour-blind.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
COLOURS = (BLUE, ORANGE, GREEN, RED, "#CC79A7", "#56B4E9", "#8C6D1F", "#000000")
GREY = "#666666"


def check_plot(path: Path | None) -> None:
    """Before the work, so that a long search is not lost to a misspelt file name."""
    if path is None:
        return
    if path.suffix.lower() not in FORMATS:
        raise ImpossibleValue("plot", f"must end in {', '.join(FORMATS)}, unlike {path.name!r}")
    check_folder("plot", path)
    check_extra("matplotlib", "A plot")


@contextmanager
def panels(path: Path, *widths: float) -> Iterator[Any]:
    """Axes side by side, so many inches wide each; the figure is saved on the way out."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure
    from matplotlib.font_manager import get_font_names

    chinese = [name for name in sorted(get_font_names()) if "Sans CJK" in name]
    style: dict[Any, Any] = {
        "axes.grid": True,
        "axes.axisbelow": True,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.titlelocation": "left",
        "axes.titlesize": 11,
        "font.family": ["DejaVu Sans", *chinese[:1]],
        "grid.color": "#e6e6e6",
        "legend.fontsize": 9,
        # A name from the user's table is no formula, whatever dollar signs it has.
        "text.parse_math": False,
    }
    with rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(sum(widths), 5), dpi=130, layout="constrained")
        yield figure.subplots(1, len(widths), width_ratios=widths, squeeze=False)[0]
        figure.savefig(path)
