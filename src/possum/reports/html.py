"""Fills the report's template, which gives one HTML file that needs nothing else."""

import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple
from urllib.parse import quote

from possum.errors import counted
from possum.io.outputs import text_output
from possum.io.streams import PathLike

Content = dict[str, Any]  # the values that a part of page.html names
Table = dict[str, list[Any]]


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
