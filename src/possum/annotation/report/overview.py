"""Gathers what the report says of an annotation: what was searched, and what was found."""

import heapq
import os
import platform
import re
from collections.abc import Callable, Iterator, Sequence
from importlib import metadata
from itertools import groupby

from possum.annotation.choices import Naming
from possum.annotation.description import Description, LibraryDescription
from possum.annotation.findings import Architectures, Findings
from possum.annotation.formats.family_files import FOLDER
from possum.annotation.formats.functions import Shares
from possum.annotation.joint.family_totals import FamilyTotals
from possum.annotation.joint.files import optional_files
from possum.annotation.joint.modules import Modules
from possum.annotation.report.drawings import MOST_PROTEINS, drawings
from possum.annotation.report.heat_map import further_titles, heat_map, module_map
from possum.errors import counted, some_of
from possum.reports.html import Content, Link, Table, as_number, table
from possum.version import __version__

_ARCHITECTURES, _MOST_WARNINGS, _MOST_GROUPS, _LONGEST_TEXT = 12, 100, 12, 120
_SHARES = {"product": "a product", "ec_numbers": "an EC number", "go_terms": "a GO term"}


PathOf = Callable[
    [str, str, str], str
]  # gives the path of a sample's file of a kind, in a subfolder
# The publishers' pages, by the form of a family's accession or name.
_PAGES = {
    r"PF\d{5,}": "https://www.ebi.ac.uk/interpro/entry/pfam/",
    r"NF\d{6,}|TIGR\d{5}": "https://www.ncbi.nlm.nih.gov/genome/annotation_prok/evidence/",
    r"K\d{5}": "https://www.kegg.jp/entry/",
}


def headlines(run: Description, findings: Findings) -> Iterator[str]:
    """Yield a sentence or two on each library's search."""
    samples = counted(len(findings.samples), "sample")
    for library, found in zip(run.libraries, findings.libraries, strict=False):
        hits, searched = counted(found.summary.hits, "hit"), sum(library.is_searched)
        families = counted(searched, "family")
        if searched < len(library.labels):
            families += f" of the library's {len(library.labels):,}"
        text = f"{hits} in {samples}, from a search with {families}. {found.summary.reuse}".strip()
        if audit := found.summary.audit:
            text += f" An {str(audit).splitlines()[0]}."
        yield f"{library.name}: {text}" if library.subfolder else text


def _search_of(library: LibraryDescription) -> Content:
    """Return what the report says of a library's search: release, families and settings."""

    def shown(value: object) -> str:
        """Return a setting's value as short text."""
        if isinstance(value, tuple | list):
            return some_of(value, 3)
        return f"{value:g}" if isinstance(value, float) else str(value)

    return {
        "name": library.name,
        "release": library.release or os.path.basename(library.path),
        "families": sum(library.is_searched),
        "settings": [f"{key}: {shown(value)}" for key, value in library.thresholds.items()],
    }


def _possible_shares(run: Description) -> dict[int, str]:
    """Return the titles of the counts in ``Shares`` that the libraries can give, by field index.

    For example, GO terms are left out if no library has any.
    """
    given, titles = run.kinds_of_terms, enumerate(_SHARES.items(), 2)
    return {1: "a hit"} | {place: title for place, (kind, title) in titles if kind in given}


def _shares(run: Description, findings: Findings, path_of: PathOf) -> Content | None:
    """Return the percentages of proteins with a hit, a product and so on, in all and by sample.

    Return None if no file of functions was written, since the counts come from writing those.
    """
    samples = {sample.name: sample.shares for sample in findings.samples if sample.shares}
    possible, kinds = _possible_shares(run), Naming.COMMAND.function_kinds(run.choices)

    def percentages(shares: Shares) -> list[float]:
        """Return each count that the libraries can give as a percentage of the proteins."""
        exact = (100 * shares[place] / max(1, shares.proteins) for place in possible)
        return [round(x, 1) or float(f"{x:.1g}") for x in exact]  # a few are not 0

    def row(name: str, shares: Shares) -> list[object]:
        """Return a sample's row: its name, proteins, percentages and links to its files."""
        links = (Link.to(path_of(name, kind, ""), "open") for kind in kinds)
        return [name, shares.proteins, *percentages(shares), *links]

    total = Shares.total(samples.values())
    titles = ("sample", "proteins", *(f"% with {what}" for what in possible.values()), *kinds)
    content = {
        "proteins": total.proteins,
        "percentages": [*zip(percentages(total), possible.values(), strict=True)],
        "table": table(titles, (row(*item) for item in samples.items())),
    }
    return content if samples else None


def _architectures(library: LibraryDescription, total: Architectures) -> Iterator[Content]:
    """Yield the most common domain architectures, each with its number of proteins.

    Each is a list of runs, and a run has a family's number, its label and its copies in a row.
    """
    # Single domains come last: they would fill the list, and the table of families has them.
    for order, count in heapq.nsmallest(
        _ARCHITECTURES, total.items(), key=lambda x: (len(x[0]) == 1, -x[1], x[0])
    ):
        runs = [(n, library.labels[n], len(list(run))) for n, run in groupby(order)]
        yield {"proteins": count, "runs": runs}


def _samples(findings: Findings, number: int, path_of: PathOf, subfolder: str) -> Table:
    """Return the table of samples for library ``number``, with links to their files."""
    found = [(sample, sample.found[number]) for sample in findings.samples]
    kinds = list(dict.fromkeys(kind for _, own in found for kind in own.kinds))
    has_groups, further = any(findings.groups), further_titles(findings)
    rows = (
        [
            sample.name,
            *[group] * has_groups,
            *(as_number(details.get(title, "")) for title in further),
            sample.reads.fragments if sample.reads else sample.proteins,
            own.annotated,
            own.families,
            *(
                Link.to(path_of(sample.name, kind, subfolder), "open") if kind in own.kinds else ""
                for kind in kinds
            ),
        ]
        for (sample, own), group, details in zip(
            found, findings.groups, findings.details, strict=True
        )
    )
    unit = "reads or pairs" if any(sample.reads for sample in findings.samples) else "proteins"
    titles = ("sample", *["group"] * has_groups, *further, unit, "with a hit", "families", *kinds)
    return table(titles, rows)


def _linked(name: str, accession: str) -> Link | str:
    """Return a family's accession, as a link if its publisher's page is known."""
    for form, page in _PAGES.items():
        if re.fullmatch(form, key := (accession or name).partition(".")[0]):
            return Link(accession or name, page + key)
    return accession


def _families(totals: FamilyTotals) -> Table:
    """Return the table of families. Each row ends in the family's number, which has no title."""
    titles = totals.titles() if len(totals.group_sizes) <= _MOST_GROUPS else totals.titles()[:5]
    rows = (
        [
            row[0],
            _linked(str(row[0]), str(row[1])),
            str(row[2])[:_LONGEST_TEXT],
            *row[3 : len(titles)],
            family,
        ]
        for family, row in totals.rows()
    )
    return table(titles, rows)


def _what_was_found(run: Description, findings: Findings, number: int, path_of: PathOf) -> Content:
    """Return the report's section on library ``number``: its tables, drawings and heat map."""
    library, choices = run.libraries[number], run.choices
    totals, room = FamilyTotals(findings, number, library), MOST_PROTEINS
    joint = ["counts.tsv", "families.tsv", *["members.tsv"] * choices.members_only]
    joint += ["per_million.tsv"] * choices.of_reads
    paths = (
        os.path.join(library.subfolder, x) for x in joint + [FOLDER] * bool(choices.write_sequences)
    )
    return {
        "name": library.subfolder and library.name,
        "links": [Link.to(path, path) for path in paths],
        "searched": sum(library.is_searched),
        "families": _families(totals),
        "drawings": drawings(findings, number, totals, room // len(run.libraries)),
        "heat_map": heat_map(findings, number, library, totals),
        "architectures": [*_architectures(library, findings.libraries[number].architectures)],
        "samples": _samples(findings, number, path_of, library.subfolder),
    }


def overview(
    run: Description,
    modules: Modules | None,
    findings: Findings,
    path_of: PathOf,
    command: str,
    warnings: Sequence[str],
) -> Content:
    """Return the values for the report's template. Links are relative to the output folder."""
    distinct = list(dict.fromkeys(warnings))
    numbers = range(len(findings.libraries))
    return {
        "headlines": [*headlines(run, findings)],
        "searches": [*map(_search_of, run.libraries)],
        "command": command if len(command) <= 500 else f"{command[:500]} \u2026",
        "versions": {
            "possum": __version__,
            "pyhmmer": metadata.version("pyhmmer"),
            "Python": platform.python_version(),
        },
        "warnings": distinct[:_MOST_WARNINGS],
        "further_warnings": len(distinct[_MOST_WARNINGS:]),
        "sample_names": [sample.name for sample in findings.samples],
        "of_reads": run.choices.of_reads,
        "links": [
            Link.to(x, x)
            for x in optional_files(run.choices, [own.subfolder for own in run.libraries])
        ],
        "modules": modules and module_map(findings, modules),
        "shares": _shares(run, findings, path_of),
        "libraries": [_what_was_found(run, findings, n, path_of) for n in numbers],
    }
