"""What a study finds: tables, and plots of their columns."""

import csv
import io
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Cell = float | int | str | None
Row = dict[str, Cell]
MARKERS = "osD^v<>"


@dataclass(frozen=True)
class Panel:
    """The columns `ys` over the column `x`, with a line for each value of the column `by`."""

    title: str
    rows: Sequence[Row]
    x: str
    ys: Sequence[str]
    y_label: str
    by: str | None = None
    logarithmic: bool = True  # the vertical axis; the horizontal one always is
    bars: str | None = None  # the column with the half-widths of error bars


@dataclass(frozen=True)
class Table:
    name: str  # of its files
    title: str
    rows: Sequence[Row]
    panels: Sequence[Panel] = ()
    digits: dict[str, int] = field(default_factory=dict)  # in the terminal, if not 3

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(name for row in self.rows for name in row))

    def text(self) -> str:
        columns = self.columns
        lines = [columns, *([self._shown(row, name) for name in columns] for row in self.rows)]
        widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
        words = [any(isinstance(row.get(name), str) for row in self.rows) for name in columns]
        formats = [f"{{:{'<' if w else '>'}{n}}}" for w, n in zip(words, widths, strict=True)]
        rows = ("  " + "  ".join(formats).format(*line).rstrip() for line in lines)
        return "\n".join([self.title, *rows])

    def csv(self) -> str:
        text = io.StringIO()
        writer = csv.DictWriter(text, self.columns, lineterminator="\n")
        writer.writeheader()
        writer.writerows(self.rows)
        return text.getvalue()

    def plot(self, path: Path) -> None:
        from matplotlib.figure import Figure

        across = min(len(self.panels), 2 if len(self.panels) <= 4 else 3)
        down = math.ceil(len(self.panels) / across)
        figure = Figure((5.2 * across, 3.7 * down + 0.3), layout="constrained")
        figure.suptitle(self.title, wrap=True, parse_math=False)
        for place, panel in enumerate(self.panels, 1):
            _draw(figure.add_subplot(down, across, place), panel)
        figure.savefig(path, dpi=110, format="png")

    def _shown(self, row: Row, name: str) -> str:
        cell = row.get(name)
        if isinstance(cell, float):
            return f"{cell:.{self.digits.get(name, 3)}g}"
        return "-" if cell is None else str(cell)


@dataclass(frozen=True)
class Findings:
    tables: Sequence[Table]
    notes: Sequence[str] = ()


def _draw(axes: "Axes", panel: Panel) -> None:
    from matplotlib.ticker import LogFormatter

    groups = dict.fromkeys(row.get(panel.by or "") for row in panel.rows)
    series = [(group, name) for group in groups for name in panel.ys]
    for number, (group, name) in enumerate(series):
        rows = [row for row in panel.rows if row.get(panel.by or "") == group]
        rows = [row for row in rows if row.get(name) is not None and row.get(panel.x) is not None]
        label = name if group is None else f"{group}, {name}" if len(panel.ys) > 1 else group
        x, y = ([float(row[key] or 0) for row in rows] for key in (panel.x, name))
        bars = [float(row.get(panel.bars) or 0) for row in rows] if panel.bars else None
        marker = MARKERS[number % len(MARKERS)] if len(rows) < 25 else None
        axes.errorbar(x, y, bars, marker=marker, fillstyle="none", capsize=4, label=label)
    axes.set_title(panel.title, parse_math=False)
    axes.set(xlabel=panel.x, ylabel=panel.y_label, xscale="log")
    axes.xaxis.set_minor_formatter(LogFormatter(minor_thresholds=(1.5, 0.4)))
    places = sorted({float(row[panel.x] or 0) for row in panel.rows if row.get(panel.x)})
    if len(places) <= 6 and panel.by is None:
        axes.set_xticks(places, [f"{place:g}" for place in places])
        axes.set_xticks([], minor=True)
    if not panel.logarithmic:
        axes.ticklabel_format(axis="y", useOffset=False)
    elif axes.dataLim.ymax > 0:
        axes.set_yscale("log", nonpositive="mask")
    axes.grid(alpha=0.3)
    if len(series) > 1:
        axes.legend(fontsize=8)
