"""The workflow's report: one HTML file that needs nothing else."""

import json
import platform
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from html import escape
from importlib import metadata, resources
from typing import Any

import numpy as np

from possum.errors import counted
from possum.families.library import Library, open_library
from possum.filters.published import ChainCutoffs
from possum.formats.outputs import text_output
from possum.formats.tabular import uncell
from possum.pipeline.charts import Axis, ranked_bars, times_against
from possum.pipeline.layout import Config
from possum.pipeline.merging import load_json
from possum.search.summary import Recall

Facts = list[dict[str, Any]]
_SHORTEST_TIME = 1e-5
_COLOURS = {
    "a-none": "no hits",
    "b-all": "all hits found",
    "c-most": "99% or more",
    "d-less": "under 99%",
}


def _table(titles: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    data = json.dumps([list(titles), *map(list, rows)], separators=(",", ":")).replace(
        "<", "\\u003c"
    )
    return f'<script class="table" type="application/json">{data}</script>'


def _total(batches: Facts, key: str) -> list[float]:
    return list(np.sum([batch[key] for batch in batches], axis=0).tolist())


def _samples(batches: Facts) -> Iterator[str]:
    samples = {name: own for batch in batches for name, own in batch["samples"].items()}
    yield "<h2>Hits per sample</h2>"
    hits = [(own["hits"], name) for name, own in samples.items()]
    if len(samples) > 3:
        yield ranked_bars(hits, "samples, by rank", Axis("hits", 0, max(1, max(hits)[0])))
    rows = (
        (s, own["proteins"], own["hits"], sum(map(bool, own["counts"])))
        for s, own in samples.items()
    )
    yield _table(("sample", "proteins", "hits", "families with hits"), rows)


def _reduction(library: Library, batches: Facts) -> Iterator[str]:
    distinct = max(1, sum(batch["distinct"] for batch in batches))
    shares = [
        (100 * n / distinct, f.name)
        for f, n in zip(library, _total(batches, "passed"), strict=True)
    ]
    mean, empty = sum(share for share, _ in shares) / len(shares), sum(not s for s, _ in shares)
    yield "<h2>Search-space reduction per family</h2>"
    yield f"<p>The filter passed {mean:.3g}% of all pairs, and "
    yield f"nothing for {counted(empty, 'family')}.</p>"
    yield ranked_bars(
        shares, "families, by rank", Axis.spanning("% of proteins passed", [50 / distinct, 100])
    )


def _evaluation(library: Library, batches: Facts, evaluations: Facts) -> Iterator[str]:
    missed = [row for evaluation in evaluations for row in evaluation["missed"]]
    lost, points = Counter(row[0] for row in missed), []
    columns = (
        _total(evaluations, "hits"),
        _total(evaluations, "seconds"),
        _total(batches, "seconds"),
    )
    for number, (family, hits, theirs, ours) in enumerate(zip(library, *columns, strict=True)):
        kind = list(_COLOURS)[
            0 if not hits else 1 if not lost[number] else 2 + (lost[number] > hits / 100)
        ]
        label = f"{family.name}: {hits - lost[number]:,} of {counted(int(hits), 'hit')}"
        points.append((max(theirs, _SHORTEST_TIME), max(ours, _SHORTEST_TIME), kind, label))
    yield "<h2>Time against pyhmmer</h2>"
    yield (
        f"<p>Processor time, without start-up and indexing: {sum(columns[2]):,.1f} s, against "
        f"{sum(columns[1]):,.1f} s unfiltered. Each dot is a family: "
        + ", ".join(
            f'<span class="{kind}">&#9679;</span> {text}' for kind, text in _COLOURS.items()
        )
        + ".</p>"
    )
    yield times_against(points)
    yield "<h2>Missed hits</h2>"
    rows = [(library[number].name, *rest) for number, *rest in missed]
    yield _table(("family", "sample", "protein", "score"), rows) if rows else "<p>None.</p>"


def _value(text: str) -> object:
    with suppress(ValueError):
        if np.isfinite(number := float(text)):
            return number
    return uncell(text)


def _cutoffs(library: Library, config: Config, table: str | None) -> Iterator[str]:
    yield "<h2>Cutoffs</h2>"
    if table:
        with open(table, encoding="utf-8") as file:
            titles, *rows = (line.rstrip("\n").split("\t") for line in file)
        used = [
            n
            for n in range(1, len(titles))
            if any(row[n] not in ("", "0") for row in rows) or "missed" in titles[n]
        ]
        yield "<p>The counts are of the reference. Click on a column to sort by it.</p>"
        values = ([uncell(row[0]), *(_value(row[n]) for n in used)] for row in rows)
        yield _table([titles[n] for n in (0, *used)], values)
        return
    cutoff, pi = config["cutoff"], np.full(len(library), config.get("pvalue") or 1.0)
    is_published = (config.get("method") or library._method) == "published"
    stored = (
        ChainCutoffs.read(library._store, cutoff, len(library))
        if is_published
        else library._stored_plans(cutoff)
    )
    if stored and not config.get("pvalue"):
        pi = stored.pi
    yield _table(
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


def write_report(
    library: str,
    batches: Sequence[str],
    evaluations: Sequence[str],
    table: str | None,
    config: Config,
    output: str,
    summary: str,
) -> None:
    opened, facts, judged = (
        open_library(library),
        [*map(load_json, batches)],
        [*map(load_json, evaluations)],
    )
    samples = [own for batch in facts for own in batch["samples"].values()]
    hits = counted(sum(own["hits"] for own in samples), "hit")
    lines = [f"{hits} of {counted(len(opened), 'family')} in {counted(len(samples), 'sample')}."]
    if judged:
        true, missed = int(sum(_total(judged, "hits"))), sum(len(own["missed"]) for own in judged)
        lines.append(f"Recall against unfiltered pyhmmer: {Recall(true - missed, true)}.")
    sections = [f"<p>{escape(' '.join(lines))}</p>"]
    if facts:
        sections += [*_samples(facts), *_reduction(opened, facts)]
    if judged:
        sections += _evaluation(opened, facts, judged)
    versions = [
        (name, metadata.version(name)) for name in ("psfamsearch", "pyhmmer", "snakemake", "numpy")
    ]
    sections += [
        *_cutoffs(opened, config, table),
        "<h2>Versions and parameters</h2>",
        _table(("program", "version"), [*versions, ("Python", platform.python_version())]),
        _table(("parameter", "value"), ((key, json.dumps(value)) for key, value in config.items())),
    ]
    page = resources.files("possum.pipeline").joinpath("report.html").read_text()
    with text_output(output) as file, text_output(summary) as text:
        file.write(page.replace("<!-- sections -->", "\n".join(sections)))
        text.write("\n".join([*lines, f"The report is {output}\n"]))
