"""Gathers what the report says of an annotation: what was searched, and what was found."""

import heapq
import os
import platform
from collections.abc import Iterator, Sequence
from importlib import metadata
from itertools import groupby

from possum.annotation.choices import Naming
from possum.annotation.findings import Architectures, Findings
from possum.annotation.formats.family_files import FOLDER
from possum.annotation.formats.functions import Shares
from possum.annotation.joint.family_totals import FamilyTotals
from possum.annotation.libraries import Annotation, LibrarySetup
from possum.annotation.report.drawings import MOST_PROTEINS, drawings
from possum.annotation.report.heat_map import heat_map
from possum.annotation.run_record import thresholds_of
from possum.errors import counted, some_of
from possum.library.stored import StoredLibrary
from possum.reports.html import Content, Link, Table, table
from possum.version import __version__

_ARCHITECTURES, _MOST_WARNINGS, _MOST_GROUPS, _LONGEST_TEXT = 12, 100, 12, 120
_SHARES = {"product": "a product", "ec_numbers": "an EC number", "go_terms": "a GO term"}


def headlines(annotation: Annotation, findings: Findings) -> Iterator[str]:
    """Yield a sentence or two on each library's search."""
    samples = counted(len(findings.samples), "sample")
    for setup, found in zip(annotation.libraries, findings.libraries, strict=False):
        hits, searched = counted(found.summary.hits, "hit"), int(setup.is_searched.sum())
        families = counted(searched, "family")
        if searched < len(setup.library):
            families += f" of the library's {len(setup.library):,}"
        text = f"{hits} in {samples}, from a search with {families}. {found.summary.reuse}".strip()
        if audit := found.summary.audit:
            text += f" An {str(audit).splitlines()[0]}."
        yield f"{setup.name}: {text}" if setup.subfolder else text


def _search_of(setup: LibrarySetup) -> Content:
    """Return what the report says of a library's search: release, families and settings."""

    def shown(value: object) -> str:
        """Return a setting's value as short text."""
        if isinstance(value, tuple):
            return some_of(value, 3)
        return f"{value:g}" if isinstance(value, float) else str(value)

    return {
        "name": setup.name,
        "release": setup.library.origin.release or os.path.basename(setup.path),
        "families": int(setup.is_searched.sum()),
        "settings": [f"{key}: {shown(value)}" for key, value in thresholds_of(setup).items()],
    }


def _possible_shares(annotation: Annotation) -> dict[int, str]:
    """Return the titles of the counts in ``Shares`` that the libraries can give, by field index.

    For example, GO terms are left out if no library has any.
    """
    curations = [setup.library.curation for setup in annotation.libraries]
    terms = [t for own in curations for t in (*own.terms.values(), *own.terms_of_others.values())]
    given = (any(getattr(each, field) for each in terms) for field in _SHARES)
    titles = enumerate(zip(_SHARES.values(), given, strict=True), 2)
    return {1: "a hit"} | {place: title for place, (title, is_given) in titles if is_given}


def _shares(annotation: Annotation, findings: Findings, naming: Naming) -> Content | None:
    """Return the percentages of proteins with a hit, a product and so on, in all and by sample.

    Return None if no file of functions was written, since the counts come from writing those.
    """
    samples = {sample.name: sample.shares for sample in findings.samples if sample.shares}
    possible, kinds = _possible_shares(annotation), naming.function_kinds(annotation.choices)

    def percentages(shares: Shares) -> list[float]:
        """Return each count that the libraries can give as a percentage of the proteins."""
        return [round(100 * shares[place] / max(1, shares.proteins), 1) for place in possible]

    def row(name: str, shares: Shares) -> list[object]:
        """Return a sample's row: its name, proteins, percentages and links to its files."""
        links = (Link.to(naming.path(name, kind), "open") for kind in kinds)
        return [name, shares.proteins, *percentages(shares), *links]

    total = Shares.total(samples.values())
    titles = ("sample", "proteins", *(f"% with {what}" for what in possible.values()), *kinds)
    content = {
        "proteins": total.proteins,
        "percentages": [*zip(percentages(total), possible.values(), strict=True)],
        "table": table(titles, (row(*item) for item in samples.items())),
    }
    return content if samples else None


def _architectures(library: StoredLibrary, total: Architectures) -> Iterator[Content]:
    """Yield the most common domain architectures, each with its number of proteins.

    Each is a list of runs, and a run has a family's number, its label and its copies in a row.
    """
    # Single domains come last: they would fill the list, and the table of families has them.
    for order, count in heapq.nsmallest(
        _ARCHITECTURES, total.items(), key=lambda x: (len(x[0]) == 1, -x[1], x[0])
    ):
        runs = [(n, library.labels[n], len(list(run))) for n, run in groupby(order)]
        yield {"proteins": count, "runs": runs}


def _samples(findings: Findings, number: int, naming: Naming, subfolder: str) -> Table:
    """Return the table of samples for library ``number``, with links to their files."""
    found = [(sample, sample.found[number]) for sample in findings.samples]
    kinds = list(dict.fromkeys(kind for _, own in found for kind in own.kinds))
    has_groups = any(findings.groups)
    rows = (
        (
            *(
                sample.name,
                *[group] * has_groups,
                sample.reads.fragments if sample.reads else sample.proteins,
                own.annotated,
                own.families,
            ),
            *(
                Link.to(naming.path(sample.name, kind, subfolder), "open")
                if kind in own.kinds
                else ""
                for kind in kinds
            ),
        )
        for (sample, own), group in zip(found, findings.groups, strict=True)
    )
    unit = "reads or pairs" if any(sample.reads for sample in findings.samples) else "proteins"
    titles = ("sample", *["group"] * has_groups, unit, "with a hit", "families", *kinds)
    return table(titles, rows)


def _families(totals: FamilyTotals) -> Table:
    """Return the table of families. Each row ends in the family's number, which has no title."""
    titles = totals.titles() if len(totals.group_sizes) <= _MOST_GROUPS else totals.titles()[:5]
    rows = (
        [*row[:2], str(row[2])[:_LONGEST_TEXT], *row[3 : len(titles)], family]
        for family, row in totals.rows()
    )
    return table(titles, rows)


def _what_was_found(
    annotation: Annotation, findings: Findings, number: int, naming: Naming
) -> Content:
    """Return the report's section on library ``number``: its tables, drawings and heat map."""
    setup, choices = annotation.libraries[number], annotation.choices
    totals, room = FamilyTotals(findings, number, setup.library), MOST_PROTEINS
    joint = ["counts.tsv", "families.tsv", *["members.tsv"] * choices.members_only]
    joint += ["per_million.tsv"] * choices.of_reads
    paths = (
        os.path.join(setup.subfolder, x) for x in joint + [FOLDER] * bool(choices.write_sequences)
    )
    return {
        "name": setup.subfolder and setup.name,
        "links": [Link.to(path, path) for path in paths],
        "searched": int(setup.is_searched.sum()),
        "families": _families(totals),
        "drawings": drawings(findings, number, totals, room // len(annotation.libraries)),
        "heat_map": heat_map(findings, number, setup.library, totals),
        "architectures": [*_architectures(setup.library, findings.libraries[number].architectures)],
        "samples": _samples(findings, number, naming, setup.subfolder),
    }


def overview(
    annotation: Annotation,
    findings: Findings,
    naming: Naming,
    command: str,
    warnings: Sequence[str],
) -> Content:
    """Return the values for the report's template. Links are relative to the output folder."""
    distinct = list(dict.fromkeys(warnings))
    numbers = range(len(findings.libraries))
    return {
        "headlines": [*headlines(annotation, findings)],
        "searches": [*map(_search_of, annotation.libraries)],
        "command": command if len(command) <= 500 else f"{command[:500]} \u2026",
        "versions": {
            "possum": __version__,
            "pyhmmer": metadata.version("pyhmmer"),
            "Python": platform.python_version(),
        },
        "warnings": distinct[:_MOST_WARNINGS],
        "further_warnings": len(distinct[_MOST_WARNINGS:]),
        "sample_names": [sample.name for sample in findings.samples],
        "of_reads": annotation.choices.of_reads,
        "shares": _shares(annotation, findings, naming),
        "libraries": [_what_was_found(annotation, findings, n, naming) for n in numbers],
    }
