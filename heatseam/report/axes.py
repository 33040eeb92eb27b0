"""Scales with round ticks, and the axes of an SVG drawing."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from adapters.arrays import Array
from heatseam.report.markup import MINUS, SUPERSCRIPTS, Html, short, tag

LEFT, TOP, BOTTOM = 58, 10, 40  # margins around the plotted area, px


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    log: bool = False

    @classmethod
    def over(cls, values: Array, log: bool = False, margin: float = 0.0) -> "Scale":
        """A range that is only rounding error is widened, so that the noise does not show."""
        values = values[np.isfinite(values) & ((values > 0) | (not log))]
        low, high = (float(values.min()), float(values.max())) if len(values) else (1.0, 1.0)
        if log:
            factor = max((high / low) ** margin, math.sqrt(4 * low / high))
            return cls(low / factor, high * factor, log)
        size = max(abs(low), abs(high))
        slack = margin * (high - low) if high - low > 1e-7 * size else 0.01 * size or 1.0
        return cls(low if low == 0 else low - slack, high + slack)

    def shares(self, values: ArrayLike) -> Array:
        """From 0 at the low end to 1 at the high end."""
        values = np.asarray(values, dtype=float)
        if self.log:
            return np.log(np.maximum(values / self.low, 1e-3)) / math.log(self.high / self.low)
        return (values - self.low) / (self.high - self.low)

    def ticks(self, most: float) -> list[tuple[float, str]]:
        """Each one's share and label."""
        if self.log:
            values = self._decades(most)
            labels = list(map(short if all(1e-3 <= x < 1e5 for x in values) else _power, values))
        else:
            rough = (self.high - self.low) / max(most, 2.5)
            unit = 10.0 ** math.floor(math.log10(rough))
            step = unit * next(m for m in (1, 2, 5, 10) if m * unit >= rough * 0.999)
            first, last = math.ceil(self.low / step - 1e-6), math.floor(self.high / step + 1e-6)
            values = [step * i for i in range(first, last + 1)]
            labels = [_label(x, step).replace("-", MINUS) for x in values]
        return list(zip(self.shares(values).tolist(), labels, strict=True))

    def _decades(self, most: float) -> list[float]:
        powers = range(math.floor(math.log10(self.low)), math.ceil(math.log10(self.high)) + 1)
        for leading in (1, 2, 5), (1,):
            values = [m * 10.0**power for power in powers for m in leading]
            values = [x for x in values if self.low <= x <= self.high]
            if len(values) <= most:
                break
        return values[:: math.ceil(len(values) / max(most, 2)) or 1]


def _label(value: float, step: float) -> str:
    if 5e-4 < step < 2e4 or not value:
        return f"{value:.{max(-math.floor(math.log10(step) + 1e-9), 0) * bool(value)}f}"
    mantissa, _, exponent = f"{value:.7e}".partition("e")
    return f"{value:.8g}" if 0.01 <= abs(value) < 1e5 else f"{float(mantissa):.8g}e{int(exponent)}"


def _power(value: float) -> str:
    leading, _, exponent = f"{value:.0e}".partition("e")
    factor = "" if leading == "1" else f"{leading}\u00d7"
    return f"{factor}10{str(int(exponent)).translate(SUPERSCRIPTS)}"


@dataclass(frozen=True)
class Axes:
    """The plotted area's upper left corner is the origin."""

    x: Scale
    y: Scale
    width: float
    height: float

    def place(self, x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
        return self.width * self.x.shares(x), self.height * (1 - self.y.shares(y))

    def drawn(self, x_label: str, y_label: str, grid: bool) -> Iterator[Html]:
        lines = []
        for share, text in self.x.ticks(self.width / 55):
            x = share * self.width
            lines.append(f"M{x:.1f} {self.height + 4:.1f}V{0 if grid else self.height:.1f}")
            yield tag("text", text, x=x, y=self.height + 17, text_anchor="middle")
        for share, text in self.y.ticks(self.height / 30):
            y = (1 - share) * self.height
            lines.append(f"M-4 {y:.1f}H{self.width if grid else 0:.1f}")
            yield tag("text", text, x=-7, y=y + 4, text_anchor="end")
        yield tag("path", d="".join(lines), class_="grid" if grid else "tick")
        yield tag("text", x_label, x=self.width / 2, y=self.height + 34, class_="label")
        yield upright(y_label, 12 - LEFT, self.height / 2)

    def svg(self, description: str, right: float, *content: Html) -> Html:
        width = round(LEFT + self.width + right)
        box = f"{-LEFT} {-TOP} {width} {TOP + self.height + BOTTOM:.0f}"
        return tag("svg", *content, viewBox=box, width=width, role="img", aria_label=description)


def upright(text: str, x: float, y: float) -> Html:
    return tag("text", text, transform=f"translate({x:.1f} {y:.1f}) rotate(-90)", class_="label")
