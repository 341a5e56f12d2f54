"""Writes possum's hits as HMMER's --tblout, --domtblout and --pfamtblout."""

import os
import time
from dataclasses import dataclass
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.families.family import Family
from possum.io.labels import ACCESSION, DESCRIPTION, NAME, Labels
from possum.io.text import encode
from possum.pairs import Numbers
from possum.scoring.records import COORDINATES
from possum.search.hits import Hit
from possum.search.ranking import Ranking
from possum.version import __version__

ENCODING = "latin-1"  # of these outputs, in which each character stands for one byte
_NARROWEST = (20, 10)  # the columns of names and of accessions

Column = tuple[Any, ...]  # as native/bindings/texts.cpp takes it


def as_bytes(text: str) -> str:
    """Return the text with one character for each of its encoded bytes.

    HMMER passes its input's bytes on, and pads and clips by counting bytes.
    """
    return text if text.isascii() else encode(text).decode(ENCODING)


class Label(NamedTuple):
    """Holds what the outputs print of a query or a target, which is a family or a protein."""

    name: str
    accession: str
    description: str
    length: int

    @classmethod
    def make(cls, name: str, accession: str, description: str, length: int) -> "Label":
        """Return a label whose texts have one character for each byte."""
        return cls(as_bytes(name), as_bytes(accession), as_bytes(description), length)

    @classmethod
    def of(cls, family: Family) -> "Label":
        """Return a family's label."""
        return cls.make(family.name, family.accession, family.description, family.length)

    @classmethod
    def of_protein(cls, hit: Hit) -> "Label":
        """Return the label of a hit's protein."""
        return cls.make(hit.protein, hit.protein_accession, hit.description, hit.length)


@dataclass(frozen=True)
class Run:
    """Holds what HMMER's outputs say about the run itself: the program, files and command."""

    program: str  # hmmsearch or hmmscan
    families: str
    sequences: str
    command: str
    by_evalue: bool = False  # ranks go by E-value, not by score

    @property
    def is_scan(self) -> bool:
        """Tell whether the program is hmmscan, whose queries are proteins."""
        return self.program == "hmmscan"

    def target(self, hit: Hit) -> Label:
        """Return the label of a hit's target: the family for hmmscan, and else the protein."""
        return Label.of(hit.family) if self.is_scan else Label.of_protein(hit)


def one_line(text: str) -> str:
    """Return the text with spaces for its line breaks, and one character for each byte."""
    return as_bytes(" ".join(text.splitlines()))


def _numbers(values: NDArray[Any], width: int, precision: int = 0, letter: str = "f") -> Column:
    """Return a column of numbers, with the width, precision and letter of a printf format."""
    return np.ascontiguousarray(values, np.float64), width, precision, letter


def _scores(evalues: NDArray[np.float64], rows: NDArray[Any]) -> list[Column]:
    """Return the three columns for the E-value, the score and the bias."""
    return [
        _numbers(evalues, 9, 2, "g"),
        _numbers(rows["score"], 6, 1),
        _numbers(rows["bias"], 5, 1),
    ]


class _Side(NamedTuple):
    """Holds the targets or the queries of a table's rows, with the widths of their columns."""

    labels: Labels
    lengths: Numbers
    widths: Numbers  # by row, for the name and the accession

    def take(self, rows: Numbers) -> "_Side":
        """Return the entries of the given rows."""
        return _Side(self.labels.take(rows), self.lengths[rows], self.widths[rows])

    def names(self) -> list[Column]:
        """Return the two columns for the name and the accession."""
        labels = self.labels
        return [
            (labels.data, labels.spans_of(f), self.widths[:, f].copy()) for f in (NAME, ACCESSION)
        ]

    def description(self) -> Column:
        """Return the column for the description, which is not padded."""
        return self.labels.data, self.labels.spans_of(DESCRIPTION), np.zeros_like(self.lengths)


def widths_of(labels: Labels) -> Numbers:
    """Return for each row the widths that its name and its accession need."""
    return np.maximum(np.column_stack([labels.widths(NAME), labels.widths(ACCESSION)]), _NARROWEST)


def _side(labels: Labels, lengths: Numbers, queries: Numbers) -> _Side:
    """Return the targets or queries of some rows, with the widths that HMMER gives their columns.

    A column is as wide as its widest entry for the same query. A query's rows must be consecutive.
    """
    widths = widths_of(labels)
    is_first = np.diff(queries, prepend=-1) != 0
    widest = np.maximum.reduceat(widths, np.flatnonzero(is_first)) if len(queries) else widths
    return _Side(labels, lengths, widest[np.cumsum(is_first) - 1])


class Table:
    """Is the base of HMMER's tables, which all end in the same comments about the run."""

    def __init__(self, file: IO[str], run: Run) -> None:
        self._file, self._run = file, run

    def finish(self) -> None:
        """Write the closing comments: the program, its files, the command and the date."""
        run = self._run
        query, target = (
            (run.sequences, run.families) if run.is_scan else (run.families, run.sequences)
        )
        facts = {
            "Program": run.program,
            "Version": f"3.4 (possum {__version__})",
            "Pipeline mode": "SCAN" if run.is_scan else "SEARCH",
            "Query file": query,
            "Target file": target,
            "Option settings": run.command,
            "Current dir": os.getcwd(),
            "Date": time.ctime(),
        }
        lines = [f"# {key + ':':<16} {one_line(value)}\n" for key, value in facts.items()]
        self._file.write("#\n" + "".join(lines) + "# [ok]\n")


class RowTable(Table):
    """Is the base of --tblout and --domtblout, which take the hits of many queries at a time.

    As in HMMER, the first query sets the widths of the header.
    """

    _has_header = False

    def header(self, target: str, query: str, rule: tuple[str, str]) -> str:
        """Return the header's three lines.

        ``target`` and ``query`` are the padded titles of their name and accession columns, and
        ``rule`` has the dashes under each.
        """
        raise NotImplementedError

    def columns(self, ranking: Ranking, targets: _Side, queries: _Side) -> list[Column]:
        """Return the table's columns for the ranked hits, from left to right."""
        raise NotImplementedError

    def write_header(self, query: Label, name_width: int, accession_width: int) -> None:
        """Write the header, sized for this query and for these widths of the target's columns."""
        rule = (
            f"#{'-' * 19:>{name_width - 1}} {'-' * 10:>{accession_width}}",
            f"{'-' * 20:>{len(query.name)}} {'-' * 10:>{len(query.accession)}}",
        )
        targets = f"{'# target name':<{name_width}} {'accession':<{accession_width}}"
        widths = np.maximum([len(query.name), len(query.accession)], _NARROWEST)
        self._file.write(
            self.header(targets, f"{'query name':<{widths[0]}} {'accession':<{widths[1]}}", rule)
        )
        self._has_header = True

    def _sides(self, ranking: Ranking) -> tuple[_Side, _Side]:
        """Return the targets and the queries of the ranked hits."""
        library, families = ranking.library, ranking.families
        proteins = _side(
            ranking.index.labels(ranking.records), ranking.protein_lengths, ranking.queries
        )
        models = _side(library.labels_of(families), library.lengths[families], ranking.queries)
        return (models, proteins) if self._run.is_scan else (proteins, models)

    def _text(self, ranking: Ranking, targets: _Side, queries: _Side) -> str:
        """Return the table's rows for the ranked hits, as one text."""
        columns = self.columns(ranking, targets, queries)
        return _native.aligned_rows(columns, len(columns[0][1])).decode(ENCODING)

    def rows(self, ranking: Ranking, widths: Numbers) -> list[str]:
        """Return the table's lines for some hits, without writing them.

        ``widths`` has for each query the widths of its targets' name and accession columns.
        """
        targets, queries = self._sides(ranking)
        text = self._text(ranking, targets._replace(widths=widths[ranking.queries]), queries)
        return [f"{line}\n" for line in text.split("\n")[:-1]]

    def add(self, ranking: Ranking, first_query: int, label: Label) -> None:
        """Write the rows of the ranked hits, after the header if that is not yet written.

        ``first_query`` and its ``label`` set the header's widths, even if that query has no hit.
        """
        targets, queries = self._sides(ranking)
        if not self._has_header:
            has_hits = len(ranking) and ranking.queries[0] == first_query
            self.write_header(label, *(targets.widths[0].tolist() if has_hits else _NARROWEST))
        self._file.write(self._text(ranking, targets, queries))

    def finish(self) -> None:
        """Write the header if it is still missing, and then the closing comments."""
        if not self._has_header:
            self.write_header(Label("", "", "", 0), *_NARROWEST)
        super().finish()


def _rule(*widths: int) -> str:
    """Return runs of dashes of these widths, with a space between them."""
    return " ".join("-" * width for width in widths)


class HitTable(RowTable):
    """Writes --tblout, which has a row for each hit."""

    def header(self, target: str, query: str, rule: tuple[str, str]) -> str:
        return (
            f"#{'':{len(target) + len(query)}} --- full sequence ---- --- best 1 domain ---- "
            "--- domain number estimation ----\n"
            f"{target} {query}   E-value  score  bias   E-value  score  bias   exp reg clu  ov "
            "env dom rep inc description of target\n"
            f"{rule[0]} {rule[1]} {_rule(9, 6, 5, 9, 6, 5)}   {_rule(*[3] * 8, 21)}\n"
        )

    def columns(self, ranking: Ranking, targets: _Side, queries: _Side) -> list[Column]:
        pairs, best = ranking.scored.pairs, ranking.scored.best_domains
        counts = [
            pairs[name] for name in ("regions", "clustered", "overlaps", "envelopes", "domains")
        ]
        counts += map(ranking.count_by_hit, (ranking.domains_reported, ranking.domains_included))
        return [
            *targets.names(),
            *queries.names(),
            *_scores(ranking.evalues, pairs),
            *_scores(ranking.i_evalues[best], ranking.scored.domains.take(best)),
            _numbers(pairs["expected"], 5, 1),
            *(_numbers(count, 3) for count in counts),
            targets.description(),
        ]


class DomainTable(RowTable):
    """Writes --domtblout, which has a row for each reported domain."""

    def header(self, target: str, query: str, rule: tuple[str, str]) -> str:
        return (
            f"#{'':{len(target) + len(query) + 12}}  --- full sequence --- "
            "-------------- this domain -------------   hmm coord   ali coord   env coord\n"
            f"{target}  tlen {query}  qlen   E-value  score  bias   #  of  c-Evalue  i-Evalue "
            " score  bias  from    to  from    to  from    to  acc description of target\n"
            f"{rule[0]} ----- {rule[1]} {_rule(5, 9, 6, 5, 3, 3, 9, 9, 6, *[5] * 7, 4, 21)}\n"
        )

    def columns(self, ranking: Ranking, targets: _Side, queries: _Side) -> list[Column]:
        rows, counts = (
            np.flatnonzero(ranking.domains_reported),
            ranking.count_by_hit(ranking.domains_reported),
        )
        hits, domains = (
            np.repeat(np.arange(len(ranking)), counts),
            ranking.scored.domains.take(rows),
        )
        targets, queries = targets.take(hits), queries.take(hits)
        return [
            *targets.names(),
            _numbers(targets.lengths, 5),
            *queries.names(),
            _numbers(queries.lengths, 5),
            *_scores(ranking.evalues[hits], ranking.scored.pairs.take(hits)),
            _numbers(np.arange(len(hits)) - np.searchsorted(hits, hits) + 1, 3),
            _numbers(counts[hits], 3),
            _numbers(ranking.c_evalues[rows], 9, 2, "g"),
            *_scores(ranking.i_evalues[rows], domains),
            *(_numbers(domains[name], 5) for name in COORDINATES),
            _numbers(domains["accuracy"], 4, 2),
            targets.description(),
        ]


class PfamTable(Table):
    """Writes --pfamtblout, which lists each query's hits and then their domains, best first."""

    def add(self, query: Label, hits: list[Hit]) -> None:
        """Write one query's table of hits and its table of domains."""
        targets = [self._run.target(hit) for hit in hits]
        width = max([20, *(len(target.name) for target in targets)])
        rule = f"# {'-' * 19:>{width - 1}}"
        lines = [
            "# Sequence scores\n# ---------------\n#",
            f"# {'name':<{width - 1}}   bits   E-value   n   exp  bias    description",
            f"{rule} {_rule(6, 9, 3, 5, 5)}    {_rule(21)}",
        ]
        domains = []
        for hit, target in zip(hits, targets, strict=True):
            lines.append(
                f"{target.name:<{width}}  {hit.score:6.1f} {hit.evalue:9.2g} "
                f"{hit.domains_found:3d} {hit.estimates.expected:5.1f} {hit.bias:5.1f}    "
                f"{target.description or '-'}"
            )
            domains += [(target, number, d) for number, d in enumerate(hit.domains, 1)]
        lines += [
            "\n# Domain scores\n# -------------\n#",
            f"# {' name':<{width - 1}}   bits   E-value   hit  bias env-st env-en ali-st ali-en "
            "hmm-st hmm-en     description",
            f"{rule} {_rule(6, 9, 5, 5, *[6] * 6)}      {_rule(21)}",
        ]
        by_evalue = self._run.by_evalue
        domains.sort(key=lambda x: (x[2].i_evalue * by_evalue, -x[2].score, x[0].name))
        lines += [
            f"{target.name:<{width}}  {d.score:6.1f} {d.i_evalue:9.2g} {number:5d} {d.bias:5.1f} "
            f"{d.env_from:6d} {d.env_to:6d} {d.ali_from:6d} {d.ali_to:6d} {d.hmm_from:6d} "
            f"{d.hmm_to:6d}     {target.description or '-'}"
            for target, number, d in domains
        ]
        self._file.write("\n".join(lines) + "\n")
