"""Writes HMMER's main text report, with its alignments."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

from possum.reports.tables import Label, Run, one_line
from possum.search.hits import Domain, Hit
from possum.version import __version__

_RULE = "# " + " ".join("-" * 36) + "\n"
_SCORES_HEADER = (
    "   --- full sequence ---   --- best 1 domain ---    -#dom-\n"
    "    E-value  score  bias    E-value  score  bias    exp  N  {} Description\n"
    "    ------- ------ -----    ------- ------ -----   ---- --  {} -----------\n"
)
_DOMAINS_HEADER = (
    "   #    score  bias  c-Evalue  i-Evalue hmmfrom  hmm to    alifrom  ali to    envfrom  env to"
    "     acc\n"
    " ---   ------ ----- --------- --------- ------- -------    ------- -------    ------- -------"
    "    ----\n"
)
_NO_DOMAINS = (
    "   [No individual domains that satisfy reporting thresholds (although complete target did)]\n"
)


@dataclass(frozen=True)
class Style:
    """Holds the report's layout: whether to show alignments, prefer accessions, and its width."""

    alignments: bool = True
    accessions: bool = False
    width: int = 120  # 0 for no limit


@dataclass(frozen=True)
class Space:
    """Holds the size of what was searched: the targets, and their residues or model columns.

    ``z`` and ``dom_z`` are set only if the user gave them.
    """

    targets: int
    letters: int
    z: float | None
    dom_z: float | None


def _span(start: int, end: int, length: int) -> str:
    """Return a start and an end, with a bracket for each that reaches the sequence's own end."""
    return f"{start:7d} {end:7d} {'[' if start == 1 else '.'}{']' if end == length else '.'}"


def _alignment(domain: Domain, family: str, protein: str, line_width: int) -> Iterator[str]:
    """Yield a domain's alignment in blocks that fit ``line_width``, or in one block for 0."""
    lines = domain.alignment
    assert lines is not None
    names, digits = max(len(family), len(protein)), len(str(max(domain.hmm_to, domain.ali_to)))
    width = max(40, line_width - names - 2 * digits - 5) if line_width else len(lines.model)
    indent = " " * (names + digits + 4)
    column, residue = domain.hmm_from, domain.ali_from
    for start in range(0, len(lines.model), width):
        part = slice(start, start + width)
        model, target = lines.model[part], lines.target[part]
        columns, residues = len(model) - model.count("."), len(target) - target.count("-")
        for line, tag in ((lines.structure, "CS"), (lines.reference, "RF"), (lines.mask, "MM")):
            if line:
                yield f"{indent}{line[part]} {tag}\n"
        first, last = (residue, residue + residues - 1) if residues else ("-", "-".rjust(digits))
        yield (
            f"  {family:>{names}} {column:>{digits}} {model} {column + columns - 1:<{digits}}\n"
            f"{indent}{lines.agreement[part]}\n"
            f"  {protein:>{names}} {first:>{digits}} {target} {last:<{digits}}\n"
            f"{indent}{lines.posterior[part]} PP\n\n"
        )
        column, residue = column + columns, residue + residues


class Report:
    """Writes the text report of hmmsearch or hmmscan. Creating it writes the opening banner."""

    def __init__(self, file: IO[str], run: Run, style: Style, space: Space) -> None:
        self._file, self._run, self._style, self._space = file, run, style, space
        if run.is_scan:
            purpose = "search sequence(s) against a profile database"
            files = {"query sequence file": run.sequences, "target HMM database": run.families}
        else:
            purpose = "search profile(s) against a sequence database"
            files = {"query HMM file": run.families, "target sequence database": run.sequences}
        facts = {**files, "command": run.command}
        file.write(
            f"# {run.program} :: {purpose}\n"
            f"# HMMER 3.4 (in possum {__version__}); http://hmmer.org/\n{_RULE}"
            + "".join(f"# {key + ':':<32} {one_line(text)}\n" for key, text in facts.items())
            + f"{_RULE}\n"
        )

    def _shown(self, label: Label) -> str:
        """Return the name to print, which is the accession if there is one and the style asks."""
        return label.accession if self._style.accessions and label.accession else label.name

    def _clipped(self, description: str, taken: int) -> str:
        """Return a description cut to what is left of a line after ``taken`` characters.

        At least 32 characters are kept.
        """
        width = self._style.width
        return description[: max(32, width - taken)] if width else description

    def _scores(self, hits: list[Hit], targets: list[Label]) -> Iterator[str]:
        """Yield the table of a query's hits, with a line at the inclusion threshold."""
        is_scan = self._run.is_scan
        width = max([8, *(len(self._shown(target)) for target in targets)])
        yield f"Scores for complete {'sequence' if is_scan else 'sequences'} "
        yield "(score includes all domains):\n"
        title = "Model" if is_scan else "Sequence"
        yield _SCORES_HEADER.format(title.ljust(width), "--------".ljust(width))
        under_threshold = False
        for hit, target in zip(hits, targets, strict=True):
            if not (hit.included or under_threshold):
                under_threshold = True
                yield "  ------ inclusion threshold ------\n"
            best = hit.best_domain
            yield (
                f"  {hit.evalue:9.2g} {hit.score:6.1f} {hit.bias:5.1f}  {best.i_evalue:9.2g} "
                f"{best.score:6.1f} {best.bias:5.1f}  {hit.estimates.expected:5.1f} "
                f"{len(hit.domains):2d}  {self._shown(target):<{width}}  "
                f"{self._clipped(target.description, width + 61)}\n"
            )
        if not hits:
            yield "\n   [No hits detected that satisfy reporting thresholds]\n"

    def _domains(self, hit: Hit, target: Label) -> Iterator[str]:
        """Yield the table of a hit's domains, and their alignments if the style has them."""
        name = self._shown(target)
        yield f">> {name}  {self._clipped(target.description, len(name) + 5)}\n"
        yield _DOMAINS_HEADER if hit.domains else _NO_DOMAINS
        for number, d in enumerate(hit.domains, 1):
            yield (
                f" {number:3d} {'!' if d.included else '?'} {d.score:6.1f} {d.bias:5.1f} "
                f"{d.c_evalue:9.2g} {d.i_evalue:9.2g} "
                f"{_span(d.hmm_from, d.hmm_to, hit.family.length)} "
                f"{_span(d.ali_from, d.ali_to, hit.length)} "
                f"{_span(d.env_from, d.env_to, hit.length)} {d.accuracy:4.2f}\n"
            )
        yield "\n"
        if hit.domains and self._style.alignments:
            yield "  Alignments for each domain:\n"
            family, protein = self._shown(Label.of(hit.family)), self._shown(Label.of_protein(hit))
            for number, d in enumerate(hit.domains, 1):
                yield (
                    f"  == domain {number}  score: {d.score:.1f} bits;  "
                    f"conditional E-value: {d.c_evalue:.2g}\n"
                )
                yield from _alignment(d, family, protein, self._style.width)

    def _statistics(self, query: Label, reported: int) -> str:
        """Return the statistics that end a query's section. ``reported`` counts its hits."""
        space, is_scan = self._space, self._run.is_scan
        units = ("residues searched", "nodes") if is_scan else ("nodes", "residues searched")
        titles = ("sequence(s)", "model(s)") if is_scan else ("model(s)", "sequences")
        z_is = "as set by --Z on cmdline" if space.z else "actual number of targets"
        dom_z_is = "number of targets reported over threshold"
        if space.dom_z:
            dom_z_is = "as set by --domZ on cmdline"
        return (
            f"\n\nInternal pipeline statistics summary:\n{'-' * 37}\n"
            f"{f'Query {titles[0]}:':<28} {1:15d}  ({query.length} {units[0]})\n"
            f"{f'Target {titles[1]}:':<28} {space.targets:15d}  ({space.letters} {units[1]})\n"
            f"Initial search space (Z):    {space.z or space.targets:15.0f}  [{z_is}]\n"
            f"Domain search space  (domZ): {space.dom_z or reported:15.0f}  [{dom_z_is}]\n//\n"
        )

    def add(self, query: Label, hits: list[Hit]) -> None:
        """Write one query's section: its hits, their domains and the statistics."""
        is_scan, targets = self._run.is_scan, [self._run.target(hit) for hit in hits]
        parts = [f"Query:       {query.name}  [{'L' if is_scan else 'M'}={query.length}]\n"]
        if query.accession:
            parts.append(f"Accession:   {query.accession}\n")
        if query.description:
            parts.append(f"Description: {query.description}\n")
        parts += self._scores(hits, targets)
        also = " (and alignments)" if self._style.alignments else ""
        parts.append(
            f"\n\nDomain annotation for each {'model' if is_scan else 'sequence'}{also}:\n"
        )
        for hit, target in zip(hits, targets, strict=True):
            parts += self._domains(hit, target)
        if not hits:
            parts.append("\n   [No targets detected that satisfy reporting thresholds]\n")
        self._file.write("".join(parts) + self._statistics(query, len(hits)))

    def finish(self) -> None:
        """Write the line that marks the report as complete."""
        self._file.write("[ok]\n")
