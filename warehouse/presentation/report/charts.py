"""Charts as inline SVG. Titles and legends are HTML, so users' text never passes through the plotting library."""

import io
import logging
import re
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

from markupsafe import Markup

logging.getLogger("matplotlib").setLevel(logging.ERROR)  # It announces its font cache on a fresh machine.

import matplotlib  # noqa: E402
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter  # noqa: E402
from matplotlib.figure import Figure  # noqa: E402
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator  # noqa: E402

# Okabe and Ito's colours, each with its own dashes, so that print and colour blindness lose nothing.
STYLES = (
    ("#0072b2", ()),
    ("#d55e00", (4, 2)),
    ("#009e73", (1, 1.5)),
    ("#cc79a7", (5, 1.5, 1, 1.5)),
    ("#b07d00", (8, 2)),
    ("#444444", (2, 3)),
)
_DRAWING = threading.RLock()  # The library's settings are global, and the desk draws on several threads.
INK = "#1c2733"
_MARKS = {"o": "●", "*": "★", "^": "▲", "s": "■"}
_SETTINGS: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "floorline",
    "font.size": 8.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#8793a0",
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e6eaee",
    "xtick.major.size": 0,
    "ytick.major.size": 0,
}


class LegendEntry(NamedTuple):
    """One entry of a chart's legend. It shows `mark` if that is given, and otherwise a line."""

    label: str
    colour: str
    dashes: Sequence[float] = ()
    mark: str = ""


@dataclass
class Chart:
    """A chart to draw on. Its legend entries, `keys`, are collected as it is drawn."""

    title: str
    axes: Any
    keys: list[LegendEntry] = field(default_factory=list)
    svg: Markup = field(default_factory=Markup)

    def as_file(self) -> str:
        """The drawn chart as an SVG file of its own."""
        return str(self.svg).replace(
            "<svg", '<svg xmlns="http://www.w3.org/2000/svg" font-family="DejaVu Sans"', 1
        )

    def line(self, x: Sequence[Any], y: Sequence[float], label: str, style: int = 0) -> None:
        colour, dashes = STYLES[style % len(STYLES)]
        linestyle = (0, dashes) if dashes else "-"
        self.axes.plot(
            x, y, color=colour, linestyle=linestyle, linewidth=1.4, marker="." if len(x) < 3 else ""
        )
        self.keys.append(LegendEntry(label, colour, dashes))

    def points(
        self, x: Sequence[Any], y: Sequence[float], label: str, colour: str = INK, mark: str = "o"
    ) -> None:
        self.axes.plot(
            x, y, mark, color=colour, markersize=11 if mark == "*" else 3.2, markeredgewidth=0, clip_on=False
        )
        self.keys.append(LegendEntry(label, colour, mark=_MARKS[mark]))

    def threshold(self, x: float, label: str) -> None:
        colour, dashes = STYLES[-1]
        self.axes.axvline(x, color=colour, linestyle=(0, dashes), linewidth=1)
        self.keys.append(LegendEntry(label, colour, dashes))

    def bars(
        self, x: Sequence[float], heights: Sequence[float], label: str, colour: str, *, width: float = 0.7,
        bottoms: Sequence[float] | float = 0.0,
    ) -> None:  # fmt: skip
        if x:
            self.axes.bar(x, heights, width, bottoms, color=colour, edgecolor=colour, linewidth=0.6)
            self.keys.append(LegendEntry(label, colour, mark="■"))

    def categories(self, names: Sequence[str]) -> None:
        """Name the places 0, 1, 2 and so on along the horizontal axis. The names must be our own words."""
        self.axes.axhline(0, color="#8793a0", linewidth=0.8)
        self.axes.use_sticky_edges = False
        self.axes.set_xticks(range(len(names)), names)
        self.axes.grid(axis="x", visible=False)

    def band(
        self, x: Sequence[Any], low: Sequence[float], high: Sequence[float], label: str, *, dark: bool = False
    ) -> None:
        colour = "#8fbfdc" if dark else "#d5e7f3"
        self.axes.fill_between(x, low, high, color=colour, linewidth=0)
        self.keys.append(LegendEntry(label, colour, mark="■"))


@contextmanager
def chart(title: str, x_label: str, y_label: str, *, wide: bool = False) -> Iterator[Chart]:
    """Yield a chart to draw on, whose `svg` is set when the block ends. Both labels should state their unit."""
    width, left = (6.0, 0.11) if wide else (4.0, 0.165)
    with _DRAWING, matplotlib.rc_context(_SETTINGS):
        figure = Figure(figsize=(width, 2.6))
        drawn = Chart(title, figure.add_axes((left, 0.16, 0.965 - left, 0.81)))
        yield drawn
        _label_axes(drawn.axes, x_label, y_label, label_place=-0.095 if wide else -0.16)
        figure.savefig(text := io.StringIO(), format="svg", transparent=True)
    drawn.svg, drawn.axes = _inline(text.getvalue()), None


def _label_axes(axes: Any, x_label: str, y_label: str, *, label_place: float) -> None:
    axes.set(xlabel=x_label, ylabel=y_label)
    # Fixed places spare the library measuring every label, which is most of its time.
    axes.xaxis.set_label_coords(0.5, -0.12)
    axes.yaxis.set_label_coords(label_place, 0.5)
    axes.set_title("", y=1)
    if isinstance(axes.lines[0].get_xdata()[0], date):
        axes.xaxis.set_major_locator(locator := AutoDateLocator(minticks=1, maxticks=6))
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))
    elif not isinstance(axes.xaxis.get_major_locator(), FixedLocator):
        axes.xaxis.set_major_locator(MaxNLocator(6, steps=(1, 2, 5, 10)))
    if axes.get_yscale() == "linear":
        axes.yaxis.set_major_locator(MaxNLocator(5, steps=(1, 2, 2.5, 5, 10)))
    axes.minorticks_off()
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{round(value, 9) + 0:,.7g}"))


def _inline(document: str) -> Markup:
    box = re.findall(r'viewBox="[^"]*"', document)[0]
    body = document.partition("</metadata>")[2].replace("xlink:href", "href")
    body = re.sub(r'<style.*?</style>|(?<=<g) id="[^"]*"|; font-family:[^;"]*', "", body, flags=re.DOTALL)
    body = re.sub(r'style="([^"]*)"', _as_attributes, body)
    return Markup(f'<svg {box} aria-hidden="true">{body}')


def _as_attributes(style: re.Match[str]) -> str:
    """A style's properties as attributes, since the desk's content security policy allows no inline style."""
    pairs = (each.partition(":") for each in style[1].split(";") if each.strip())
    return " ".join(f'{name.strip()}="{value.strip()}"' for name, _, value in pairs)
