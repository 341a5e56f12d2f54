"""The jobs that join the parts of a search into each sample's tables, and judge them."""

import json
import shutil
from bisect import bisect_right
from collections.abc import Sequence
from contextlib import ExitStack
from itertools import groupby
from typing import Any

from possum.annotation.clans import Clans, read_clans
from possum.annotation.members import MEMBER_COLUMNS, write_members
from possum.annotation.samples import hits_by_sample, sample_borders
from possum.annotation.tables import counts_by_number, write_counts, write_sample
from possum.families.library import open_library
from possum.formats.outputs import text_output
from possum.formats.tabular import tsv_line
from possum.pipeline.layout import SAMPLE_OUTPUTS
from possum.pipeline.parts import Results, Settings, engine_for
from possum.search.engine import Engine
from possum.search.hits import Hit
from possum.search.tables import DomainTable, HitTable, Label, Run


def save_json(path: str, value: object) -> None:
    with text_output(path) as file:
        json.dump(value, file)


def load_json(path: str) -> Any:
    with open(path) as file:
        return json.load(file)


def _write_sample(
    engine: Engine, hits: list[Hit], run: Run, paths: Sequence[str], clans: Clans
) -> list[int]:
    with ExitStack() as stack:
        files = [stack.enter_context(text_output(path)) for path in paths]
        for table in (HitTable(files[0], run), DomainTable(files[1], run)):
            for _, group in groupby(hits, lambda hit: id(hit.family)):
                own = list(group)
                table.add(Label.of(own[0].family), own)
            table.finish()
        return counts_by_number(engine.library, write_sample(files[2:], hits, clans))


def merge_batch(
    library: str,
    index: str,
    parts: Sequence[str],
    settings: Settings,
    samples: list[str],
    tables: Sequence[str],
    output: str,
    clans: str | None = None,
    members_only: bool = False,
) -> None:
    """``tables`` has the ``SAMPLE_OUTPUTS`` of each sample, or the batch's members."""
    engine, results = engine_for(library, index, settings), Results(parts)
    if members_only:
        with text_output(tables[0]) as file:
            counts = write_members(file, engine, samples, results)
        hits = [sum(column) for column in counts]
    else:
        known_clans, counts, hits = read_clans(clans) if clans else Clans(), [], []
        for number, own in enumerate(hits_by_sample(engine, results)):
            run = Run(
                "hmmsearch",
                library,
                engine.index._inputs[number].path,
                f"possum workflow --cut_{settings['cutoff']}",
            )
            paths = tables[number * len(SAMPLE_OUTPUTS) :][: len(SAMPLE_OUTPUTS)]
            counts.append(_write_sample(engine, own, run, paths, known_clans))
            hits.append(len(own))
    sizes = [source.records for source in engine.index._inputs]
    facts = {
        "samples": {
            s: {"proteins": n, "hits": h, "counts": c}
            for s, n, h, c in zip(samples, sizes, hits, counts, strict=True)
        },
        "distinct": engine.index.distinct,
        "passed": results.total("passed"),
        "seconds": results.total("seconds"),
    }
    save_json(output, facts)


def evaluate_batch(
    library: str,
    index: str,
    parts: Sequence[str],
    unfiltered: Sequence[str],
    settings: Settings,
    samples: list[str],
    output: str,
) -> None:
    engine, truth = engine_for(library, index, settings), Results(unfiltered)
    kept = {(family, match.sequence) for family, own in Results(parts) for match in own}
    borders, hits, missed = sample_borders(engine.index), [0] * len(engine.library), []
    for family, own in truth:
        for pair in engine.pairs(engine.library[family], own):
            sample = bisect_right(borders, pair.record)
            if pair.limits.reports(pair.match, engine.index._inputs[sample].records):
                hits[family] += 1
                if (family, pair.match.sequence) not in kept:
                    missed.append(
                        (family, samples[sample], pair.protein, round(pair.match.score, 1))
                    )
    save_json(output, {"hits": hits, "missed": missed, "seconds": truth.total("seconds")})


def collect_counts(library: str, batches: Sequence[str], samples: list[str], output: str) -> None:
    facts = {sample: own for path in batches for sample, own in load_json(path)["samples"].items()}
    with text_output(output) as file:
        write_counts(file, open_library(library), samples, (facts[s]["counts"] for s in samples))


def collect_members(batches: Sequence[str], output: str) -> None:
    with text_output(output) as file:
        file.write(tsv_line(*MEMBER_COLUMNS))
        for path in batches:
            with open(path, encoding="utf-8") as part:
                shutil.copyfileobj(part, file)
