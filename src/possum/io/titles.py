"""Finds the columns of a table by their titles, and says which it took for what."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice

from possum.errors import HARMLESS, PossumError, log, some_of
from possum.io.streams import PathLike, Source
from possum.io.tabular import NUMBER, Row, rows_and_comments, uncell

# All that a column of any table can mean. Each reader knows the usual titles of some of these.
MEANINGS = [
    "family",
    "score",
    "domain_score",
    "ga",
    "ga_domain",
    "tc",
    "tc_domain",
    "nc",
    "nc_domain",
    "score_type",
    "evalue",
    "family_coverage",
    "protein_coverage",
    "description",
    "product",
    "gene_symbol",
    "ec_numbers",
    "go_terms",
    "for_naming",
    "family_type",
    "source",
    "protein",
    "sample",
    "path",
    "mate",
    "genome",
    "group",
    "module",
    "name",
    "definition",
    "depth",
    "skip",
]
MISSING = ("", "-", "NA", "N/A", "#N/A", "NaN")
OPENING_ROWS = 10  # the titles must be among so many rows that are no comments
_MOST_OPENING_LINES = 200

Patterns = Mapping[str, str]  # by meaning: its titles, in lower-case letters and digits alone
Chosen = Mapping[str, str]  # by such a title or by a column's number: the meaning that a user gave


def plain(title: str) -> str:
    """Return a title in lower case, with nothing but its letters and digits."""
    return re.sub(r"[\W_]", "", title.lower())


def chosen_columns(given: str | Sequence[str] | Mapping[str, str]) -> dict[str, str]:
    """Parse the values of ``--columns``, which are ``TITLE=MEANING`` with commas between.

    Raises PossumError for any other text, and for an unknown meaning.
    """
    pairs = [*given.items()] if isinstance(given, Mapping) else []
    for text in [given] if isinstance(given, str) else () if isinstance(given, Mapping) else given:
        if not re.fullmatch(r"([^=]+= *\w+ *(,|$))+", text):
            raise PossumError(f"--columns cannot be {text!r}; write TITLE=MEANING, as in Bits=ga")
        pairs += re.findall(r"([^=]+)= *(\w+) *(?:,|$)", text)
    for _, meaning in pairs:
        if meaning.lower() not in MEANINGS:
            raise PossumError(f"--columns: no column means {meaning!r}; use {', '.join(MEANINGS)}")
    return {plain(str(title)): meaning.lower() for title, meaning in pairs}


def meanings_of(titles: Sequence[str], patterns: Patterns, chosen: Chosen) -> dict[str, list[int]]:
    """Return the places of the columns of each meaning, where the first pattern that fits wins.

    The user's choice of a column for a meaning shuts out the usual titles of that meaning.
    """
    by_user: dict[str, list[int]] = defaultdict(list)
    by_title: dict[str, list[int]] = defaultdict(list)
    for place, title in enumerate(map(plain, titles)):
        meaning = chosen.get(title) or chosen.get(str(place + 1), "")
        if meaning in patterns or meaning == "skip":
            by_user[meaning].append(place)
        elif meaning := next((m for m, own in patterns.items() if re.fullmatch(own, title)), ""):
            by_title[meaning].append(place)
    return {**by_title, **by_user}


class TitledTable:
    """Reads a table whose columns are known by their titles.

    ``places`` has the columns of each meaning. Without any known title, ``titles`` is empty, and
    ``places`` has only the columns that the user chose by their numbers. Lines above the titles are
    skipped, with a warning unless they are comments.
    """

    def __init__(
        self, path: PathLike | Source, expected: str, patterns: Patterns, chosen: Chosen
    ) -> None:
        self.name = path.name if isinstance(path, Source) else os.fspath(path)
        self._rest = rows_and_comments(path, expected)
        self._opening = [*islice(self._rest, _MOST_OPENING_LINES)]
        self.where, self.titles = f"{self.name}, line 1", list[str]()
        if (place := self._row_of_titles(patterns, chosen)) is not None:
            self.where, self.titles, _ = self._opening[place]
            self.skip(place)
            del self._opening[0]
        self.places = meanings_of(self.titles, patterns, chosen)
        for title, meaning in chosen.items() if not self.titles else ():
            if title.isdecimal() and int(title) and meaning in patterns:
                self.places.setdefault(meaning, []).append(int(title) - 1)

    def _row_of_titles(self, patterns: Patterns, chosen: Chosen) -> int | None:
        """Return the number of the opening row that has the most known titles, if any has one.

        A comment needs two, and so does a row after one with a number in it, which may be data.
        """
        by_title = {title: meaning for title, meaning in chosen.items() if not title.isdecimal()}
        ranks, rows, after_number = {}, 0, False
        for number, (_, cells, is_comment) in enumerate(self._opening):
            rows += not is_comment
            if rows > OPENING_ROWS:
                break
            if not is_comment and any(map(NUMBER.fullmatch, cells)):
                after_number = True
                continue
            written = [text for text in cells if plain(text)]
            known = len(meanings_of(written, patterns, by_title))
            if known > (is_comment or after_number) and (written[1:] or not cells[0]):
                ranks[number] = known, len(written), not is_comment
        return max(ranks, key=ranks.__getitem__, default=None)

    @property
    def opening(self) -> list[Row]:
        """Return the first rows and comments that are still to be read."""
        return self._opening

    def skip(self, count: int) -> None:
        """Skip so many of the opening lines as headings, with a warning for each but comments."""
        for where, cells, is_comment in self._opening[:count]:
            if not is_comment:
                heading = " ".join(cells).strip()
                log.warning("%s: skipping %r as a title", where, heading, extra=HARMLESS)
        del self._opening[:count]

    def title(self, place: int) -> str:
        """Return a column's title, or its number if it has none."""
        return (self.titles[place] if self.titles else "") or str(place + 1)

    @property
    def unused(self) -> list[int]:
        """Return the places of the titled columns whose meaning is unknown."""
        used = {*chain(*self.places.values())}
        return [place for place, title in enumerate(self.titles) if title and place not in used]

    def lacks(self, meaning: str, what: str) -> PossumError:
        """Return the error that no column is known to hold ``what``, and how to say which does."""
        rows = (row.cells for row in self._opening if not row.is_comment and row.cells[1:])
        titles = some_of([*map(repr, self.titles or next(rows, []))], 12) or "no titles"
        return PossumError(
            f"{self.where}: cannot tell which column has {what}, among {titles}; title it "
            f"{meaning}, or name it by its title or number with --columns TITLE={meaning}"
        )

    def refuse_doubles(self, *may_repeat: str) -> None:
        """Raise PossumError if two columns have one meaning, other than these meanings."""
        for meaning, places in self.places.items():
            if places[1:] and meaning not in ("skip", *may_repeat):
                first, second = map(self.title, places[:2])
                raise PossumError(
                    f"{self.where}: both {first!r} and {second!r} could be the {meaning}; "
                    f"choose one with --columns {places[0] + 1}={meaning}, which counts columns"
                )

    def require(self, **needed: str) -> None:
        """Raise PossumError unless each of these meanings has a column. The values word them."""
        for meaning, what in needed.items():
            if meaning not in self.places:
                raise self.lacks(meaning, what)

    def __iter__(self) -> Iterator[Row]:
        """Yield the rows. One with more cells than titles is shifted, and raises PossumError."""
        width = len(self.titles)
        for row in chain(self._opening, self._rest):
            if row.is_comment:
                continue
            if width and any(row.cells[width:]):
                if width - 1 not in self.places.get("description", ()):
                    raise PossumError(
                        f"{row.where}: more cells than titles; give each column a title, and put "
                        "quotes around a cell that holds the delimiter"
                    )
                row.cells[width - 1 :] = [" ".join(row.cells[width - 1 :])]
            yield row

    def texts(self, row: Row, meaning: str) -> list[str]:
        """Return a row's cells of one meaning, as they are written."""
        return [uncell(row.cells[n]) for n in self.places.get(meaning, ()) if n < len(row.cells)]

    def value(self, row: Row, meaning: str) -> str:
        """Return a row's cell of one meaning, or an empty string if the value is missing."""
        return next((text for text in self.texts(row, meaning) if text not in MISSING), "")

    def __str__(self) -> str:
        """Say which column was taken for what, and which were not used."""
        taken = sorted((n, m) for m, places in self.places.items() for n in places if m != "skip")
        text = ", ".join(f"column {self.title(place)!r} as {meaning}" for place, meaning in taken)
        unused = some_of([repr(self.title(place)) for place in self.unused], 6)
        return f"{os.path.basename(self.name)}: {text}" + f"; not used: {unused}" * bool(unused)
