"""Reads families' thresholds from a table, such as KOfam's, NCBI's, BUSCO's or one's own."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum.errors import PossumError, counted, log
from possum.families.family import CUTOFFS
from possum.families.terms import Terms, terms_in_row
from possum.io.streams import PathLike, Source
from possum.io.tabular import NUMBER, Row, number_in
from possum.io.titles import MISSING, Chosen, TitledTable, plain

_OF_PROTEIN, _OF_DOMAIN = "(min|bit|full|seq|sequence|protein)", "(dom|domain)"
_SCORE = "(scores?|bits|threshold|cutoff)"
_KINDS = {"ga": "(ga|gathering)", "tc": "(tc|trusted)", "nc": "(nc|noise)"}
_MAY_BE_CUTOFF = re.compile(rf"{_SCORE}|trusted|gathering|noise|^(hmm)?(ga|tc|nc)\d?$")
_AROUND = f"(hmm|bit|{_SCORE})*"
_TITLES = {
    "score_type": "scoretype",
    **{
        f"{kind}_domain": f"{_AROUND}({_OF_DOMAIN}{name}|{name}{_AROUND}(2|{_OF_DOMAIN})){_AROUND}"
        for kind, name in _KINDS.items()
    },
    **{
        kind: f"(hmm|{_OF_PROTEIN})*{name}1?({_OF_PROTEIN}|{_SCORE})*"
        for kind, name in _KINDS.items()
    },
    "domain_score": f"(min)?{_OF_DOMAIN}(bit)?{_SCORE}+",
    "protein_coverage": "(min)?(target|protein|seq|sequence)cov.*",
    "family_coverage": "(min)?(hmm|family|model|profile)?cov.*",
    "evalue": ".*(eval|expect).*|e(cutoff|threshold)?",
    "score": f"(soft|hmm|detecting|{_OF_PROTEIN})*{_SCORE}+",
    "family": "knum|ko|busco(id)?|marker|"
    "(hmm|family|model|profile|ncbi)?(name|id|acc|accession|file|filename)?",
    "description": "(ko)?(definition|description)",
    "product": "productname",
    "gene_symbol": "genesymbol",
    "ec_numbers": "ecnumbers",
    "go_terms": "goterms",
    "for_naming": "fornaming",
    "family_type": "familytype",
    "source": "sourceidentifier",
}
_THRESHOLDS = {"score", "evalue", *CUTOFFS}
_PFAM = re.compile(r"PF\d{5,}(\.\d+)?")
_HIGHEST_EVALUE = 0.01  # a positive threshold up to this is no bit score
# METABOLIC's table has a row for each function, with a list of files and one of such thresholds.
_WITH_TYPE = re.compile(r"([^\s,;|]+)\|(\w+)")


class Threshold(NamedTuple):
    """Holds what one row of a table of thresholds says about a family."""

    cutoffs: Mapping[str, tuple[float, float]] = {}  # by kind, for a protein and for a domain
    score_type: str = "full"  # or domain, or hmmer if both scores work as an HMM's cutoffs do
    evalue: float | None = None
    family_coverage: float = 0
    protein_coverage: float = 0
    description: str = ""
    terms: Terms = Terms()
    names: tuple[str, ...] = ()  # every name and accession in the row
    pfam: str = ""  # the accession of the Pfam family that one of NCBI's rows describes

    @property
    def rule(self) -> "Threshold":
        """Return a copy without terms, names and Pfam accession, to tell whether two rows agree."""
        return self._replace(terms=Terms(), names=(), pfam="")


class Thresholds(NamedTuple):
    """Holds a table's rows under each of their names, and a line on how its columns were read."""

    by_name: dict[str, Threshold]
    columns: str


def _by_position(table: TitledTable) -> None:
    """Give a table without known titles its columns: a family, a score, and maybe the score's type.

    Raises PossumError if it seems to have titles, or its second column has no scores.
    """

    def is_data(row: Row) -> bool:
        """Tell whether a row has a number or a mark for a missing one."""
        cells = filter(None, row.cells[1:])
        return not row.is_comment and any(x in MISSING or NUMBER.fullmatch(x) for x in cells)

    first = next((n for n, row in enumerate(table.opening) if is_data(row)), len(table.opening))
    above = [row for row in table.opening[:first] if not row.is_comment and any(row.cells[1:])]
    if not table.places:
        seconds = [row.cells[1] for row in table.opening[first : first + 1]]
        if above or not all(x in MISSING or NUMBER.fullmatch(x) for x in seconds):
            raise table.lacks("score", "the bit scores")
        table.places = {"family": [0], "score": [1], "score_type": [2]}
    taken = {place for places in table.places.values() for place in places}
    table.places.setdefault("family", [] if 0 in taken else [0])
    table.skip(first)


def _table(path: PathLike | Source, chosen: Chosen) -> TitledTable:
    """Open a table of thresholds. Raises PossumError if any column's meaning is in doubt."""
    table = TitledTable(path, "a table of thresholds", _TITLES, chosen)
    if not table.titles:
        _by_position(table)
    if table.opening and _THRESHOLDS.isdisjoint(table.places):
        raise table.lacks("score", "the bit scores")
    if table.opening and not table.places.get("family"):
        raise table.lacks("family", "the families")
    table.refuse_doubles("family")
    has_choice = not _THRESHOLDS.isdisjoint(chosen.values())
    for title in map(table.title, table.unused):
        if _MAY_BE_CUTOFF.search(plain(title)) and not has_choice:
            raise PossumError(
                f"{table.where}: the column {title!r} may be a threshold; say which with "
                f"--columns '{title}=ga' (or tc, nc, domain_score), or '{title}=skip'"
            )
    # Beside a column that names the HMM, the "family name" is a wording for people.
    names = {place: plain(table.title(place)) for place in table.places.get("family", ())}
    if any(title.startswith("hmm") for title in names.values()):
        table.places["family"] = [n for n, title in names.items() if title != "familyname"]
    return table


def _cutoffs(cells: Mapping[str, float | None], kinds: list[str]) -> dict[str, tuple[float, float]]:
    """Return a row's cutoffs by kind, from its scores by meaning.

    ``kinds`` are those that have a column. A table's only cutoff stands for all three kinds, and
    the columns ``score`` and ``domain_score`` for every kind that has none of its own.
    """
    cutoffs: dict[str, tuple[float, float]] = {}
    for kind in CUTOFFS:
        own = kinds[0] if len(kinds) == 1 and "score" not in cells else kind
        score = cells.get(own, cells.get("score"))
        of_domain = cells.get(f"{own}_domain", cells.get("domain_score"))
        if score is not None:
            cutoffs[kind] = score, score if of_domain is None else of_domain
    return cutoffs


def _threshold(where: str, cells: Mapping[str, str]) -> Threshold:
    """Return the threshold in one row's cells by meaning. Raises PossumError for a bad value."""

    def number(meaning: str, what: str, highest: float | None = None) -> float | None:
        """Return a cell's number or None. With ``highest``, it must lie from 0 to that."""
        value = number_in(cells[meaning], where, what) if cells.get(meaning) else None
        if value is not None and highest is not None and not 0 <= value <= highest:
            raise PossumError(f"{where}: {value:g} is out of range; give the {what}")
        return value

    of_scores = (m for m in cells if m in CUTOFFS or m.endswith(("score", "_domain")))
    scores = {meaning: number(meaning, "bit score") for meaning in of_scores}
    for score in scores.values():
        if score is not None and 0 < score <= _HIGHEST_EVALUE:
            raise PossumError(
                f"{where}: {score:g} is no bit score; if it is an E-value, title its column evalue"
            )
    if (score_type := cells.get("score_type", "").lower() or "full") not in ("full", "domain"):
        raise PossumError(f"{where}: no score type {score_type!r}; give full or domain")
    cutoffs = _cutoffs(scores, [kind for kind in CUTOFFS if kind in cells])
    has_two = cutoffs and any(x is not None and "domain" in m for m, x in scores.items())
    source = cells.get("source", "")
    return Threshold(
        cutoffs,
        "hmmer" if has_two else score_type,
        number("evalue", "E-value", math.inf),
        number("family_coverage", "coverage, from 0 to 1", 1) or 0,
        number("protein_coverage", "coverage, from 0 to 1", 1) or 0,
        cells.get("description", ""),
        terms_in_row(dict.fromkeys(_TITLES, "") | dict(cells)),
        pfam=source.partition(".")[0] if _PFAM.fullmatch(source) else "",
    )


def _listed(where: str, cells: Mapping[str, str]) -> Iterator[tuple[str, Threshold]]:
    """Yield each family and its threshold from a row that lists several, as METABOLIC's do."""
    names, thresholds = re.split(r"[\s,;]+", cells["family"]), _WITH_TYPE.findall(cells["score"])
    if len(names) != len(thresholds):
        raise PossumError(f"{where}: not as many thresholds as families; give each its own")
    for name, (score, score_type) in zip(names, thresholds, strict=True):
        own = _threshold(where, {**cells, "score": score, "score_type": score_type})
        yield name, own._replace(names=(name,))


def read_thresholds(path: PathLike | Source, chosen: Chosen | None = None) -> Thresholds:
    """Read a table of thresholds. ``chosen`` has the user's meanings for some of its columns.

    Raise PossumError if the table is malformed or empty, a column's meaning is in doubt, or a
    family has conflicting thresholds.
    """
    table, rows, of_no_family = _table(path, chosen or {}), dict[str, Threshold](), 0
    for row in table:
        if len(row.cells) < 2 and not table.titles:
            raise PossumError(f"{row.where}: one column only; give a family and its bit score")
        cells = {meaning: table.value(row, meaning) for meaning in table.places}
        if _WITH_TYPE.match(cells.get("score", "")):
            for name, own in _listed(row.where, cells):
                if (earlier := rows.setdefault(name, own)).cutoffs != own.cutoffs:
                    log.warning("%s: %s has two thresholds, and gets the higher", row.where, name)
                    rows[name] = max(earlier, own, key=lambda each: each.cutoffs["ga"])
            continue
        own, written = _threshold(row.where, cells), table.texts(row, "family")
        if not any(written):
            raise PossumError(f"{row.where}: names no family; put its name in that column")
        names = tuple(name for name in written if name not in MISSING)
        of_no_family += not names
        # Rows may share a name where their accessions tell them apart.
        if names and all(rows.get(name, own).rule != own.rule for name in names):
            raise PossumError(f"{row.where}: {names[0]} has another threshold above; keep one")
        for name in names:
            rows.setdefault(name, own._replace(names=names))
    if not rows:
        raise PossumError(f"{table.name}: holds no threshold; check that it is the right file")
    if of_no_family:
        log.info("%s: skipping %s of no family", table.name, counted(of_no_family, "row"))
    return Thresholds(rows, str(table))


def terms_of_pfam(thresholds: dict[str, Threshold]) -> dict[str, Terms]:
    """Return by accession the terms that NCBI's table gives Pfam families, whose HMMs it omits."""
    return {row.pfam: row.terms for row in thresholds.values() if row.pfam and any(row.terms[:4])}


def lowest_printed_as(thresholds: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the lowest scores that reach the thresholds once HMMER prints them to one decimal."""
    tenths = np.rint(thresholds * 10)
    nearest = ((tenths + (tenths / 10 < thresholds)) / 10 - 0.05).astype(np.float32)
    lowest = np.nextafter(nearest, np.float32(np.inf)).astype(np.float64)
    for candidate in (nearest, np.nextafter(nearest, np.float32(-np.inf))):
        scores = candidate.astype(np.float64)  # times 10 is then exact, and rounds as printed
        lowest = np.where(np.rint(scores * 10) / 10 >= thresholds, scores, lowest)
    return np.asarray(lowest)
