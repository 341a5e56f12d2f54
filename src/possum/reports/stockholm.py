"""Writes each family's included domains as one Stockholm alignment, as HMMER's -A does."""

from typing import IO, NamedTuple

import numpy as np

from possum.reports.tables import Label
from possum.search.hits import Domain, Hit

_POSTERIORS = {"0": 0.01, **{str(digit): digit / 10 for digit in range(1, 10)}, "*": 1.0}
_WRAPPED_WIDTH = 200
_RENAMED = '# WARNING: seq names have been made unique by adding a prefix of "<seq#>|"'


class _Row(NamedTuple):
    """Holds one domain's row of the alignment.

    Each entry is two characters: a residue and its posterior probability. ``matches`` has one for
    each of the family's columns, and ``insertions`` has them by the column that they follow.
    """

    matches: list[str]
    insertions: dict[int, list[str]]


def _row(domain: Domain, columns: int) -> _Row:
    """Return a domain's row for a family with this many columns, with gaps outside the domain."""
    lines = domain.alignment
    assert lines is not None
    row, column = _Row(["-."] * columns, {}), domain.hmm_from - 2
    for state, residue, posterior in zip(lines.model, lines.target, lines.posterior, strict=True):
        if state == ".":
            row.insertions.setdefault(column, []).append(residue + posterior)
        else:
            column += 1
            row.matches[column] = residue + posterior
    return row


def _spread(row: _Row, room: dict[int, int]) -> str:
    """Return a row's text, in which residues and posterior probabilities alternate.

    Each insertion is padded to the width that ``room`` has for its column. As in HMMER, half of an
    insertion lies against each of its neighbours.
    """
    letters = []
    for column, match in enumerate(row.matches):
        letters.append(match)
        if column in room:
            inserted = row.insertions.get(column, [])
            half = len(inserted) // 2
            letters += [*inserted[:half], ".." * (room[column] - len(inserted)), *inserted[half:]]
    return "".join(letters)


def _consensus(rows: list[_Row], column: int) -> str:
    """Return a column's two summary characters: x for the RF line, and the mean posterior."""
    known = [_POSTERIORS[p] for row in rows if (p := row.matches[column][1]) != "."]
    if not known:
        return "x."
    # HMMER adds single-precision numbers in double precision, and then rounds to single again.
    mean = float(np.float32(np.array(known, np.float32).sum(dtype=np.float64) / len(known))) + 0.05
    return "x" + ("*" if mean >= 1 else str(int(mean * 10)))


class AlignmentFile:
    """Writes a Stockholm alignment for each family. ``wrapped`` cuts it into blocks of 200."""

    def __init__(self, file: IO[str], wrapped: bool) -> None:
        self._file, self._wrapped = file, wrapped

    def add(self, query: Label, hits: list[Hit]) -> None:
        """Write the alignment of a family's included domains, or nothing if there are none."""
        chosen = [(Label.of_protein(hit), d) for hit in hits for d in hit.included_domains]
        if not chosen:
            return
        names = [f"{protein.name}/{d.ali_from}-{d.ali_to}" for protein, d in chosen]
        text = ["# STOCKHOLM 1.0"]
        if len(set(names)) < len(names):
            digits = len(str(len(names)))
            names = [f"{number:0{digits}}|{name}" for number, name in enumerate(names)]
            text.append(_RENAMED)
        rows = [_row(domain, query.length) for _, domain in chosen]
        room: dict[int, int] = {}
        for row in rows:
            for column, inserted in row.insertions.items():
                room[column] = max(room.get(column, 0), len(inserted))
        width = max(map(len, names))
        lines = []
        for name, row in zip(names, rows, strict=True):
            letters = _spread(row, room)
            lines += [(name, letters[::2]), (f"#=GR {name:<{width}} PP", letters[1::2])]
        summary = _spread(_Row([_consensus(rows, c) for c in range(query.length)], {}), room)
        lines += [("#=GC PP_cons", summary[1::2]), ("#=GC RF", summary[::2])]

        facts = {"ID": query.name, "AC": query.accession, "DE": query.description}
        text += [f"#=GF {tag} {fact}" for tag, fact in facts.items() if fact]
        text += ["#=GF AU hmmsearch (HMMER 3.4)", ""]
        named = [(f"#=GS {name:<{width}}", p) for name, (p, _) in zip(names, chosen, strict=True)]
        if accessions := [f"{tag} AC {p.accession}" for tag, p in named if p.accession]:
            text += [*accessions, ""]
        text += [f"{tag} DE [subseq from] {p.description or p.name}" for tag, p in named]
        length = len(summary) // 2
        step = _WRAPPED_WIDTH if self._wrapped else length
        for start in range(0, length, step):
            text += ["", *(f"{label:<{width + 8}} {x[start : start + step]}" for label, x in lines)]
        self._file.write("\n".join([*text, "//\n"]))

    def finish(self) -> None:
        """Do nothing: unlike the other outputs, a Stockholm file has no closing lines."""
        pass
