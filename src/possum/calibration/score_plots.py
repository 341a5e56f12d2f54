"""Draws a family's scores around its cutoffs, as SVG."""

import math
from collections.abc import Iterator, Mapping, Sequence
from xml.sax.saxutils import escape

from possum.calibration.separation import Scored

_WIDTH, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 720, 360, 60, 110, 50, 45
_MOST_ON_A_SIDE = 200  # proteins, above the cutoff and under it
_MEMBER, _OTHER = "#1f5690", "#e69f00"


def _escaped(text: str) -> str:
    """Escape text for XML, with spaces for unprintable characters."""
    return escape("".join(each if each.isprintable() else " " for each in text))


def _text(x: float, y: float, text: str, more: str = "") -> str:
    """Return an SVG text element, with the further attributes in ``more``."""
    return f'<text x="{x:.0f}" y="{y:.0f}" {more}>{_escaped(text)}</text>'


def _marks(
    shown: Sequence[Scored], first: int, cutoffs: Mapping[str, tuple[float, float]]
) -> Iterator[str]:
    """Yield the SVG elements of the grid, the cutoffs' lines, and a dot for each protein.

    ``first`` is the rank of the first protein shown, from 0. Scores span orders of magnitude, so
    their axis is logarithmic.
    """
    highest, right = max(20.0, shown[0].score), _WIDTH - _RIGHT

    def height(score: float) -> float:
        """Return a score's vertical coordinate in the picture."""
        share = math.log(max(score, 1)) / math.log(highest)
        return _HEIGHT - _BOTTOM - share * (_HEIGHT - _BOTTOM - _TOP)

    for tick in (n * 10**power for power in range(6) for n in (1, 2, 5)):
        if tick <= highest:
            yield f'<path d="M{_LEFT} {height(tick):.1f}H{right}" stroke="#e3e7eb"/>'
            yield _text(_LEFT - 6, height(tick) + 4, f"{tick:,}", 'text-anchor="end"')
    label = -math.inf
    for kind, (score, _) in cutoffs.items():
        yield f'<path d="M{_LEFT} {height(score):.1f}H{right}" stroke="#555" stroke-dasharray="4"/>'
        label = max(height(score) + 4, label + 14)  # close cutoffs must not hide each other
        yield _text(right + 6, label, f"{kind.upper()} {score:.2f}")
    for rank, each in enumerate(shown):
        x = _LEFT + (right - _LEFT) * (rank + 0.5) / len(shown)
        colour = _MEMBER if each.is_member else _OTHER
        yield f'<circle cx="{x:.1f}" cy="{height(each.score):.1f}" r="3" fill="{colour}">'
        yield f"<title>{_escaped(each.protein)}: {each.score:.1f}</title></circle>"
    ranks = f"proteins by their score, ranks {first + 1:,} to {first + len(shown):,}"
    yield _text((_LEFT + right) / 2, _HEIGHT - 15, ranks, 'text-anchor="middle"')


def score_plot(
    title: str, ranked: Sequence[Scored], kept: int, cutoffs: Mapping[str, tuple[float, float]]
) -> str:
    """Return an SVG plot of the scores nearest to the cutoff, which keeps the ``kept`` best."""
    first = max(0, kept - _MOST_ON_A_SIDE)
    shown = ranked[first : kept + _MOST_ON_A_SIDE]
    size = f'width="{_WIDTH}" height="{_HEIGHT}"'
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="12">',
        f'<rect {size} fill="white"/>',
        _text(_LEFT, 20, title, 'font-size="15"'),
        _text(_LEFT - 6, _TOP - 12, "bits", 'text-anchor="end"'),
        _text(_LEFT, _TOP - 12, "\u25cf listed members", f'fill="{_MEMBER}"'),
        _text(_LEFT + 130, _TOP - 12, "\u25cf other proteins", f'fill="{_OTHER}"'),
        *(_marks(shown, first, cutoffs) if shown else ()),
    ]
    return "\n".join([*parts, "</svg>\n"])
