"""Reads families' thresholds from a table: KOfam's, NCBI's, BUSCO's, PADLOC's, or two columns."""

import math
import os
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum.errors import HARMLESS, PossumError, log
from possum.families.terms import Terms, terms_in_row
from possum.io.streams import PathLike, Source
from possum.io.tabular import NUMBER, number_in, read_table

# What each column holds, by its title reduced to lower-case letters. The first that fits wins.
_TITLES = {
    "score_type": r"scoretype",
    "domain_score": r"domaincutoff",
    "protein_coverage": r"(min)?(target|protein|seq|sequence)cov.*",
    "family_coverage": r"(min)?(hmm|family|model|profile)?cov.*",
    "evalue": r".*(eval|expect).*|e(cutoff|threshold)?",
    "score": r"(min|bit|full|seq|sequence)*(scores?|bits|threshold|cutoff)+|ga|tc|nc",
    "name": r"knum|ko|(hmm|family|model|profile|ncbi)?(name|id|acc|accession)?",
    "description": r"(ko)?(definition|description)",
    "product": r"productname",
    "gene_symbol": r"genesymbol",
    "ec_numbers": r"ecnumbers",
    "go_terms": r"goterms",
    "for_naming": r"fornaming",
    "family_type": r"familytype",
    "source": r"sourceidentifier",
}
_COMMENTED_HEADER = re.compile(r'"?# ?(ncbi_accession|knum)\b')
_PFAM = re.compile(r"PF\d{5,}(\.\d+)?")
_HIGHEST_EVALUE = 0.01  # a positive threshold up to this is no bit score


class Threshold(NamedTuple):
    """Holds what one row of a table of thresholds says about a family."""

    score: float | None = None
    score_type: str = "full"  # or domain, or hmmer if there is a domain_score
    evalue: float | None = None
    family_coverage: float = 0
    protein_coverage: float = 0
    description: str = ""
    domain_score: float | None = None  # with it the two scores work as an HMM's cutoffs do
    terms: Terms = Terms()
    names: tuple[str, ...] = ()  # every name and accession in the row
    pfam: str = ""  # the accession of the Pfam family that one of NCBI's rows describes

    @property
    def rule(self) -> "Threshold":
        """Return a copy without terms, names and Pfam accession, to tell whether two rows agree."""
        return self._replace(terms=Terms(), names=(), pfam="")


Columns = dict[str, list[int]]


def _columns(header: list[str]) -> Columns:
    """Return the positions of the columns for each role in ``_TITLES``, judged by the header.

    Unless the titles say otherwise, the name is first and the score second. Without a header, the
    score's type is third.
    """
    columns: Columns = {}
    for place, title in enumerate(re.sub(r"[^a-z]", "", given.lower()) for given in header):
        if role := next((r for r, titles in _TITLES.items() if re.fullmatch(titles, title)), None):
            columns.setdefault(role, []).append(place)
    taken = {place for places in columns.values() for place in places}
    usual = {"name": 0} if columns.keys() & {"score", "evalue"} else {"name": 0, "score": 1}
    usual |= {} if header else {"score_type": 2}
    return {role: [place] for role, place in usual.items() if place not in taken} | columns


def _rows(path: PathLike | Source) -> Iterator[tuple[str, list[str], Columns]]:
    """Yield each data row's place for messages, its cells, and the table's columns.

    Of the opening rows that have no number, the last is taken as the header unless its second cell
    is empty. The others are skipped with a warning.
    """
    before: list[tuple[str, list[str]]] = []
    columns = None
    for where, fields in read_table(path, "a table of thresholds", True, _COMMENTED_HEADER):
        if columns is None:
            if not any(field == "-" or NUMBER.fullmatch(field) for field in fields[1:]):
                before.append((where, fields))
                continue
            header = before.pop()[1] if before and all(before[-1][1][1:2] or [""]) else []
            columns = _columns(header)
            for place, title in before:
                log.warning(
                    "%s: skipping %r as a title", place, " ".join(title).strip(), extra=HARMLESS
                )
        if len(fields) < 2:
            raise PossumError(f"{where}: one column only; give a family and its bit score")
        yield where, fields, columns


def _threshold(where: str, fields: list[str], columns: Columns) -> Threshold:
    """Return the threshold in one row, or raise PossumError if a value is impossible."""

    def text(role: str) -> str:
        """Return the row's cell for a role, or an empty string if the value is missing."""
        cell = next((fields[n] for n in columns.get(role, ()) if n < len(fields)), "")
        return "" if cell == "-" or (cell == "NA" and role != "description") else cell

    def number(role: str, what: str, highest: float = math.inf) -> float | None:
        """Return a role's number or None. All but scores must lie from 0 to ``highest``."""
        value = number_in(text(role), where, what) if text(role) else None
        if value is not None and not role.endswith("score") and not 0 <= value <= highest:
            raise PossumError(f"{where}: {value:g} is out of range; give the {what}")
        return value

    score, score_type = number("score", "bit score"), text("score_type").lower() or "full"
    if score is not None and 0 < score <= _HIGHEST_EVALUE:
        raise PossumError(
            f"{where}: {score:g} is no bit score; if it is an E-value, title its column evalue"
        )
    if score_type not in ("full", "domain"):
        raise PossumError(f"{where}: no score type {score_type!r}; give full or domain")
    coverages = (
        number(role, "coverage, from 0 to 1", 1) or 0
        for role in ("family_coverage", "protein_coverage")
    )
    domain_score = None if score is None else number("domain_score", "bit score")
    return Threshold(
        score,
        score_type if domain_score is None else "hmmer",
        number("evalue", "E-value"),
        next(coverages),
        next(coverages),
        text("description"),
        domain_score,
        terms_in_row({role: text(role) for role in _TITLES}),
        pfam=text("source").partition(".")[0] if _PFAM.fullmatch(text("source")) else "",
    )


def read_thresholds(path: PathLike | Source) -> dict[str, Threshold]:
    """Read a table, and return each row's threshold under every name and accession of the row.

    Raise PossumError if the table is malformed or empty, or gives a family conflicting thresholds.
    """
    thresholds: dict[str, Threshold] = {}
    for where, fields, columns in _rows(path):
        threshold = _threshold(where, fields, columns)
        names = [fields[n] for n in columns.get("name", ()) if n < len(fields) and fields[n]]
        if not names:
            raise PossumError(f"{where}: names no family; title that column name")
        # Rows may share a name where their accessions tell them apart.
        if all(thresholds.get(name, threshold).rule != threshold.rule for name in names):
            raise PossumError(f"{where}: {names[0]} has another threshold above; keep one of them")
        for name in names:
            thresholds.setdefault(name, threshold._replace(names=tuple(names)))
    if not thresholds:
        name = path.name if isinstance(path, Source) else os.fspath(path)
        raise PossumError(f"{name}: holds no threshold; check that it is the right file")
    return thresholds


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
