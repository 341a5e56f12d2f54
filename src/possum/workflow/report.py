"""Adds to the report what only the workflow knows: the filter's work, and its evaluation."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from importlib import metadata

import numpy as np

from possum.annotation.choices import Naming
from possum.annotation.description import Description
from possum.annotation.findings import Findings, LibraryFindings
from possum.annotation.joint.family_totals import FamilyTotals
from possum.annotation.joint.modules import Modules
from possum.annotation.libraries import Annotation, LibrarySetup
from possum.annotation.report.overview import headlines, overview
from possum.errors import counted
from possum.filters.published import ChainCutoffs
from possum.io.outputs import text_output
from possum.io.tabular import uncell
from possum.io.titles import chosen_columns
from possum.library.stored import StoredLibrary
from possum.reports.html import Content, Table, chart, table, write_page
from possum.workflow.configs import Config
from possum.workflow.evaluation import Evaluation

_SHORTEST_TIME, _NAMED_OUTLIERS = 1e-5, 5
_COLOURS = {
    "a-none": "no hits",
    "b-all": "all hits found",
    "c-most": "99% or more",
    "d-less": "under 99%",
}


def _named(outliers: list[tuple[float, str]], unit: str) -> str:
    """List the highest few of some (value, name) pairs as text, each with its value and unit."""
    highest = sorted(outliers, reverse=True)[:_NAMED_OUTLIERS]
    return ", ".join(f"{name} ({value:.3g}{unit})" for value, name in highest)


def _reduction(library: StoredLibrary, found: LibraryFindings) -> Content:
    """Return the report's section on the share of proteins that pass each family's filter."""
    distinct = max(1, found.summary.distinct_proteins)
    pairs = zip(library, found.family_pairs.tolist(), strict=True)
    shares = [(100 * n / distinct, family.name) for family, n in pairs]
    dots = (  # a family that passed nothing is drawn as if half a protein had
        (rank, max(share, 50 / distinct), "passed", f"{name}: {share:.3g}%")
        for rank, (share, name) in enumerate(sorted(shares, reverse=True), 1)
    )
    return {
        "mean": f"{sum(share for share, _ in shares) / len(shares):.3g}",
        "empty": sum(not share for share, _ in shares),
        "most": _named(shares, "%"),
        "chart": chart(("families, by rank", "% of proteins passed"), dots, by_rank=True),
    }


def _evaluation(library: StoredLibrary, found: LibraryFindings, evaluation: Evaluation) -> Content:
    """Return the report's section that compares times and hits with unfiltered pyhmmer's."""
    missed = evaluation.missed
    lost, points = Counter(row[0] for row in missed), []
    columns = evaluation.hits, evaluation.seconds, found.family_seconds.tolist()
    for number, (family, hits, theirs, ours) in enumerate(zip(library, *columns, strict=True)):
        kind = list(_COLOURS)[
            0 if not hits else 1 if not lost[number] else 2 + (lost[number] > hits / 100)
        ]
        label = f"{family.name}: {hits - lost[number]:,} of {counted(int(hits), 'hit')}"
        points.append((max(theirs, _SHORTEST_TIME), max(ours, _SHORTEST_TIME), kind, label))
    times = [(point[1], family.name) for point, family in zip(points, library, strict=True)]
    rows = [(library[number].name, *rest) for number, *rest in missed]
    return {
        "seconds": [f"{sum(columns[number]):,.1f}" for number in (2, 1)],
        "slowest": _named(times, " s"),
        "colours": _COLOURS,
        "chart": chart(("seconds of HMMER (pyhmmer)", "seconds of possum"), points, (1, 10, 100)),
        "missed": rows and table(("family", "sample", "protein", "score"), rows),
    }


def _value(text: str) -> object:
    """Return a table's cell as a float if it is a finite number, or else as unescaped text."""
    with suppress(ValueError):
        if np.isfinite(number := float(text)):
            return number
    return uncell(text)


def _cutoffs(setup: LibrarySetup, calibration: str | None) -> Table | None:
    """Return the report's table of each family's cutoff and π, or None if no cutoff is used.

    Given the path of a ``calibration`` table, returns that table instead, without most columns that
    are all empty or 0.
    """
    library, options, cutoff = setup.library, setup.options, setup.options.cutoff
    if not (cutoff or calibration):
        return None
    if calibration:
        with open(calibration, encoding="utf-8") as file:
            titles, *rows = (line.rstrip("\n").split("\t") for line in file)
        used = [
            n
            for n in range(1, len(titles))
            if any(row[n] not in ("", "0") for row in rows) or "missed" in titles[n]
        ]
        values = ([uncell(row[0]), *(_value(row[n]) for n in used)] for row in rows)
        return table([titles[n] for n in (0, *used)], values)
    assert cutoff
    pi = np.full(len(library), options.pvalue or 1.0)
    if not options.pvalue and (options.method or library.method) == "cascade":
        pi = library.plans_at(cutoff).pi
    elif not options.pvalue and (stored := ChainCutoffs.read(library.store, cutoff, len(library))):
        pi = stored.pi
    return table(
        ("family", "accession", "columns", f"{cutoff} bits", "pi"),
        (
            (
                f.name,
                f.accession,
                f.length,
                round(f.cutoffs[cutoff][0], 2) if cutoff in f.cutoffs else "",
                float(f"{p:.3g}"),
            )
            for f, p in zip(library, pi, strict=True)
        ),
    )


def _calibration_lines(calibrated: Content, findings: Findings) -> list[str]:
    """Return the summary's lines on a calibration: all, or just one if there are samples too."""
    if not (calibrated and findings.samples):
        return [*calibrated.get("summary", ()), *calibrated.get("warnings", ())]
    warnings = counted(len(calibrated["warnings"]), "warning")
    return [f"The filter was calibrated first; the report has its verdicts and {warnings}."]


def _commonest_families(run: Description, findings: Findings) -> Iterator[str]:
    """Yield a sentence on the families with the most hits, for each library that has any."""
    for number, library in enumerate(run.libraries if findings.samples else ()):
        counts = FamilyTotals(findings, number, library).proteins
        first = [n for n in np.argsort(-counts, kind="stable")[:_NAMED_OUTLIERS] if counts[n]]
        if named := ", ".join(f"{library.labels[n][0]} ({counts[n]:,})" for n in first):
            whose = library.subfolder and f" of {library.name}"
            yield f"The commonest families{whose} are {named}."


def write_report(
    annotation: Annotation,
    findings: Findings,
    evaluations: Sequence[Evaluation],
    calibration: tuple[str, Content] | None,
    config: Config,
    warnings: Sequence[str],
    output: str,
    summary: str,
) -> None:
    """Write the HTML report to ``output``, and its headlines as text to ``summary``.

    ``evaluations`` has one entry for each library, or is empty. ``calibration`` has the path of the
    calibration's table, and its values for the report.
    """
    cutoff_table, calibrated = calibration or (None, {})
    recalls = [
        f"Recall{setup.subfolder and f' of {setup.name}'} against unfiltered pyhmmer: {own.recall}."
        for setup, own in zip(annotation.libraries, evaluations, strict=False)
    ]
    run, columns = Description.of(annotation), annotation.libraries[0].options.columns
    table_of_modules = run.choices.modules
    modules = Modules(table_of_modules, run, chosen_columns(columns)) if table_of_modules else None
    content = overview(run, modules, findings, Naming.WORKFLOW.path, "possum workflow", warnings)
    content["filters"] = [
        {
            "name": setup.subfolder and setup.name,
            "reduction": findings.samples and _reduction(setup.library, findings.libraries[n]),
            "evaluation": evaluations
            and _evaluation(setup.library, findings.libraries[n], evaluations[n]),
            "cutoffs": _cutoffs(setup, cutoff_table),
        }
        for n, setup in enumerate(annotation.libraries)
    ]
    content["versions"]["Snakemake"] = metadata.version("snakemake")
    parameters = ((key, json.dumps(value)) for key, value in config.items())
    content |= {
        "recalls": recalls,
        "calibration": calibrated,
        "parameters": table(("parameter", "value"), parameters),
    }
    write_page(output, content)
    with text_output(summary) as text:
        lines = [*_calibration_lines(calibrated, findings), *headlines(run, findings)]
        lines += [*_commonest_families(run, findings), *recalls]
        text.write("\n".join([*lines, f"The report is {output}\n"]))
