"""Fills the report's template, which gives one HTML file that needs nothing else."""

import math
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple
from urllib.parse import quote

from possum.errors import counted
from possum.io.outputs import text_output
from possum.io.streams import PathLike

Content = dict[str, Any]  # the values that a part of page.html names
Table = dict[str, list[Any]]
Dot = tuple[float, float, str, str]  # x, y, the CSS class of its colour, and a label

_PLACES_OF_RANKS, _LOGARITHM_OF_PLACE = 400, 0.05  # how finely a chart tells dots apart


class Link(NamedTuple):
    """Holds a cell that leads to a file beside the report, or to a page on the web."""

    text: str
    address: str

    @classmethod
    def to(cls, path: str, text: str) -> "Link":
        """Return a link with this text to ``path``, which is relative to the report."""
        return cls(text, "./" + quote(path, errors="surrogateescape"))


def table(titles: Iterable[str], rows: Iterable[Iterable[object]]) -> Table:
    """Return a table in the layout for the page's script, which draws a few rows at a time."""
    return {"titles": list(titles), "rows": [*map(list, rows)]}


def chart(
    titles: tuple[str, str],
    dots: Iterable[Dot],
    guides: Iterable[float] = (),
    by_rank: bool = False,
) -> Content:
    """Return a chart in the layout for the page's script. Its axes are logarithmic, but for ranks.

    Each of ``guides`` is a line on which x is so many times y. Dots that would hide each other are
    kept once, and those whose class sorts last are drawn on top.
    """
    dots = list(dots)
    ranks_per_place = -(-len(dots) // _PLACES_OF_RANKS)

    def place(x: float, y: float, kind: str, _: str) -> tuple[str, float, float]:
        """Return what dots that hide each other have in common."""
        across = x // ranks_per_place if by_rank else math.log(x) // _LOGARITHM_OF_PLACE
        return kind, across, math.log(y) // _LOGARITHM_OF_PLACE

    shown = sorted({place(*dot): dot for dot in reversed(dots)}.items())
    return {
        "axes": [
            {"title": titles[0], "logarithmic": not by_rank},
            {"title": titles[1], "logarithmic": True},
        ],
        "dots": [
            (x if by_rank else float(f"{x:.3g}"), float(f"{y:.3g}"), *rest)
            for _, (x, y, *rest) in shown
        ],
        "guides": list(guides),
    }


def as_number(text: str) -> float | str:
    """Return a cell as a number if it is one, so that its column sorts as numbers do."""
    return float(text) if re.fullmatch(r"-?(0|[1-9]\d{0,8})(\.\d+)?", text) else text


def page_of(content: Content) -> Iterator[str]:
    """Yield the report's HTML in pieces. Every value is escaped, unless it is marked as markup."""
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("possum.reports", "."),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters |= {"counted": counted, "number": "{:,}".format}
    return environment.get_template("page.html").generate(content)


def write_page(path: PathLike, content: Content) -> None:
    """Write the report to a file."""
    with text_output(path) as file:
        file.writelines(page_of(content))
