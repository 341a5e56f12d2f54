"""Draws the figures of the workflow's report, as SVG."""

import math
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

_WIDTH, _HEIGHT, _LEFT, _BOTTOM, _PAD = 860, 340, 70, 48, 14
_MOST_BARS = 400


class Axis(NamedTuple):
    """Describes a chart's axis: its title, its range, and whether it is logarithmic."""

    title: str
    low: float
    high: float
    logarithmic: bool = False

    @classmethod
    def spanning(cls, title: str, values: Sequence[float]) -> "Axis":
        """Return a logarithmic axis that covers the values, and ends at whole powers of ten."""
        low, high = math.floor(math.log10(min(values))), math.ceil(math.log10(max(values)))
        return cls(title, 10.0**low, 10.0 ** max(high, low + 1), True)

    def share(self, value: float) -> float:
        """Return a value's position along the axis, from 0 at ``low`` to 1 at ``high``."""
        scale = math.log if self.logarithmic else float
        return (scale(value) - scale(self.low)) / (scale(self.high) - scale(self.low))

    def ticks(self) -> list[float]:
        """Return the values to label: powers of ten, or round steps from 0 on a linear axis."""
        if self.logarithmic:
            return [
                10.0**n
                for n in range(round(math.log10(self.low)), round(math.log10(self.high)) + 1)
            ]
        power = 10 ** math.floor(math.log10(max(1, self.high / 6)))
        step = next(n * power for n in (1, 2, 5, 10) if self.high / (n * power) <= 6)
        return [n * step for n in range(int(self.high // step) + 1)]


def _x(axis: Axis, value: float) -> float:
    """Return a value's horizontal coordinate in the picture."""
    return round(_LEFT + axis.share(value) * (_WIDTH - _LEFT - 2 * _PAD), 1)


def _y(axis: Axis, value: float) -> float:
    """Return a value's vertical coordinate in the picture."""
    return round(_HEIGHT - _BOTTOM - axis.share(value) * (_HEIGHT - _BOTTOM - _PAD), 1)


def _frame(x: Axis, y: Axis, marks: list[str]) -> str:
    """Return a whole SVG chart: the grid, the axes' labels, and the elements in ``marks``."""
    parts = [
        f'<svg class="ranks" viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" '
        f'aria-label="{y.title} by {x.title}">'
    ]
    for tick in y.ticks():
        parts.append(f'<path class="grid" d="M{_LEFT} {_y(y, tick)}H{_x(x, x.high)}"/>')
        parts.append(f'<text x="{_LEFT - 6}" y="{_y(y, tick) + 4}" class="end">{tick:,g}</text>')
    parts += [f'<text x="{_x(x, t)}" y="{_HEIGHT - _BOTTOM + 18}">{t:,g}</text>' for t in x.ticks()]
    parts.append(f'<text x="{(_LEFT + _WIDTH) / 2}" y="{_HEIGHT - 6}">{x.title}</text>')
    parts.append(
        f'<text transform="translate(14 {(_HEIGHT - _BOTTOM) / 2}) rotate(-90)">{y.title}</text>'
    )
    return "".join([*parts, *marks, "</svg>"])


def ranked_bars(values: Sequence[tuple[float, str]], x_title: str, y: Axis) -> str:
    """Return an SVG bar chart of (value, label) pairs, the highest first.

    If the values are many, each bar covers several ranks and shows the highest of their values.
    """
    ranked, x = sorted(values, reverse=True), Axis(x_title, 0, len(values))
    step, marks = -(-len(ranked) // _MOST_BARS), []
    for rank in range(0, len(ranked), step):
        value, label = ranked[rank]
        left, right, top = (
            _x(x, rank),
            _x(x, min(rank + step, len(ranked))),
            _y(y, max(value, y.low)),
        )
        width = (right - left) * (0.8 if len(ranked) < 150 else 1.1)
        marks.append(
            f'<rect x="{left}" y="{top}" width="{width:.1f}" height="{_y(y, y.low) - top:.1f}">'
            f"<title>{escape(label)}: {value:,.4g}</title></rect>"
        )
    return _frame(x, y, marks)


def times_against(points: Sequence[tuple[float, float, str, str]]) -> str:
    """Return an SVG scatter plot of possum's times against pyhmmer's, with lines of equal speed-up.

    Each point has pyhmmer's seconds, possum's seconds, a CSS class for its colour, and a label.
    """
    x = Axis.spanning("seconds of HMMER (pyhmmer)", [point[0] for point in points])
    y = Axis.spanning("seconds of possum", [point[1] for point in points])
    marks = []
    for factor in (1, 10, 100):
        low, high = max(x.low, y.low * factor), min(x.high, y.high * factor)
        if low < high:
            end = _x(x, high), _y(y, high / factor)
            marks.append(
                f'<path class="guide" d="M{_x(x, low)} {_y(y, low / factor)}L{end[0]} {end[1]}"/>'
            )
            marks.append(f'<text x="{end[0] - 16}" y="{end[1] - 2}">{factor}x</text>')
    radius = 4 if len(points) < 500 else 2
    # Points that would hide each other are drawn once, and families that lose hits on top.
    placed = {(kind, _x(x, a) // 2, _y(y, b) // 2): (a, b, label) for a, b, kind, label in points}
    for (kind, *_), (a, b, label) in sorted(placed.items()):
        marks.append(
            f'<circle class="{kind}" cx="{_x(x, a)}" cy="{_y(y, b)}" r="{radius}">'
            f"<title>{escape(label)}</title></circle>"
        )
    return _frame(x, y, marks)
