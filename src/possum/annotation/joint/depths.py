"""Reads the depths of contigs or genes, as MetaBAT, CoverM and featureCounts write them."""

import re
from array import array
from collections.abc import Iterable

import numpy as np

from possum.errors import PossumError, counted, log
from possum.io.streams import PathLike
from possum.io.tabular import number_in
from possum.io.titles import MISSING, Chosen, TitledTable, plain

_TITLES = {
    "name": r"(contig|scaffold|gene|genome|protein|sequence|bin)?(name|id)?",
    "sample": "sample",
}
# CoverM's measures, of which the first that a table has is taken, and those that are no depth.
_MEASURES = ("Mean", "Trimmed Mean", "Reads per base", "TPM", "RPKM", "Relative Abundance (%)")
_OTHERS = ("Covered Fraction", "Covered Bases", "Variance", "Length", "Read Count", "ANIr")
_MEASURE = re.compile(rf"(.*?) ?\b({'|'.join(map(re.escape, _MEASURES + _OTHERS))})")
_NO_DEPTH = re.compile(r"(?i)contigLen|len|length|chr|start|end|strand|gc|totalAvgDepth|.*[-_]var")


def _columns_of_depths(table: TitledTable) -> dict[int, str]:
    """Return by column the name of its sequencing sample."""
    if "depth" in table.places:
        return {place: table.title(place) for place in table.places["depth"]}
    titles = {place: table.titles[place] for place in table.unused}
    of_coverm = {n: found for n, title in titles.items() if (found := _MEASURE.fullmatch(title))}
    measures = {found[2] for found in of_coverm.values()}
    measure = next((name for name in _MEASURES if name in measures), "")
    own = {
        place: of_coverm[place][1] if place in of_coverm else title
        for place, title in titles.items()
        if (
            of_coverm[place][2] == measure if place in of_coverm else not _NO_DEPTH.fullmatch(title)
        )
    }
    return own or {place: title for place, title in titles.items() if title == "totalAvgDepth"}


class Depths:
    """Holds depths, in ``values`` with a row for each of ``rows`` and a column for each sample.

    featureCounts has counts, which become reads for each 1,000 bases. Making one raises PossumError
    if a column is in doubt, a name comes twice, or a depth is no number.
    """

    def __init__(self, path: PathLike, chosen: Chosen) -> None:
        table = TitledTable(path, "a table of depths", _TITLES | {"depth": "(?!)"}, chosen)
        table.require(name="the contigs or genes")
        titled = [place for place in table.places["name"] if any(table.titles[place : place + 1])]
        table.places["name"] = titled or table.places["name"][:1]  # not an empty last column
        table.refuse_doubles("depth")
        if "sample" in table.places:
            raise PossumError(f"{table.where}: has a row for each sample; give each a column")
        if not (columns := _columns_of_depths(table)):
            raise table.lacks("depth", "the depths")
        titles = [*map(plain, table.titles)]
        has_counts = titles[:6] == ["geneid", "chr", "start", "end", "strand", "length"]
        self.name, self.rows, values = table.name, dict[str, int](), array("d")
        missing = 0
        for row in table:
            name = "".join("".join(table.texts(row, "name")).split()[:1])
            if name in self.rows or len(row.cells) <= max(columns):
                raise PossumError(f"{row.where}: {name} comes twice or lacks a cell; mend the row")
            self.rows[name] = len(self.rows)
            bases = number_in(row.cells[5], row.where, "length") if has_counts else 1000
            for text in (row.cells[place] for place in columns):
                if (depth := 0 if text in MISSING else number_in(text, row.where, "depth")) < 0:
                    raise PossumError(f"{row.where}: {text} is negative; give the depth")
                missing += text in MISSING
                values.append(depth / (max(1, bases) / 1000))
        if not self.rows:
            raise PossumError(f"{self.name}: holds no depth; check that it is the right file")
        if missing:
            log.warning("%s: no value in %s, which count 0", self.name, counted(missing, "cell"))
        self.values = np.frombuffer(values).reshape(-1, len(columns))
        self.samples = [re.sub(r"(\.sorted)?\.[bs]am$", "", x) or "depth" for x in columns.values()]
        unit = ", as reads for each 1,000 bases" * has_counts
        log.info(
            "%s: taking the depths from %s%s", self.name, ", ".join(map(table.title, columns)), unit
        )

    def row_of(self, names: Iterable[str]) -> int:
        """Return the row of the first of these names that the table has, or else -1."""
        return next((self.rows[name] for name in names if name and name in self.rows), -1)

    def unmatched(self, example: str) -> PossumError:
        """Return the error that no name fits a protein such as ``example``, or its contig."""
        return PossumError(
            f"{self.name}: names such as {next(iter(self.rows))} fit no contig, gene or "
            f"protein, such as {example}; give the depths of this assembly"
        )
