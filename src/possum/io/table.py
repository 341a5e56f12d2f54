"""Holds a table of typed columns, for data frames, Arrow and notebooks."""

import html
from collections.abc import Iterator, Mapping
from importlib import import_module
from types import ModuleType
from typing import Any

from possum.errors import PossumError

_ROWS_SHOWN = 20
_IN_ARROW = {str: "string", int: "int64", float: "float64", bool: "bool"}
_IN_PANDAS = {str: "string", int: "Int64", float: "float64", bool: "bool"}


def optional_package(name: str, use: str) -> ModuleType:
    """Import a package that is not always installed, or raise PossumError that ``use`` needs it."""
    try:
        return import_module(name)
    except ImportError:
        package = name.partition(".")[0]
        raise PossumError(f"{use} needs {package}; run: pip install {package}") from None


class Table:
    """Holds a table, which pandas, polars, DuckDB and pyarrow can take.

    ``len`` counts its rows, and iteration yields each as a dict. A missing number is None.

    Attributes:
        columns: The list of values under each column's title.
    """

    def __init__(self, columns: dict[str, list[Any]], types: Mapping[str, type]) -> None:
        self.columns, self._types = columns, types

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def __iter__(self) -> Iterator[dict[str, Any]]:
        rows = zip(*self.columns.values(), strict=True)
        return (dict(zip(self.columns, row, strict=True)) for row in rows)

    def __repr__(self) -> str:
        return f"<possum.Table of {len(self):,} rows: {', '.join(self.columns)}>"

    def to_pandas(self) -> Any:
        """Return the table as a ``pandas.DataFrame``. Raises PossumError without pandas."""
        pandas, columns = optional_package("pandas", "to_pandas"), {}
        for title, values in self.columns.items():
            columns[title] = pandas.Series(values, dtype=_IN_PANDAS[self._types[title]])
        return pandas.DataFrame(columns)

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        arrow = optional_package("pyarrow", "Arrow's interface")
        arrays = {x: arrow.array(own, _IN_ARROW[self._types[x]]) for x, own in self.columns.items()}
        return arrow.table(arrays).__arrow_c_stream__(requested_schema)

    def _repr_html_(self) -> str:
        """Return the first rows as HTML, for a notebook."""
        return as_html(self)


def as_html(table: Table) -> str:
    """Return a table's first rows as HTML."""
    rows = [
        table.columns,
        *zip(*(own[:_ROWS_SHOWN] for own in table.columns.values()), strict=True),
    ]
    lines = (
        "".join(f"<{tag}>{html.escape('' if x is None else str(x))}</{tag}>" for x in row)
        for tag, row in zip(["th", *["td"] * (len(rows) - 1)], rows, strict=True)
    )
    return f"<table><tr>{'</tr><tr>'.join(lines)}</tr></table><p>{len(table):,} rows</p>"
