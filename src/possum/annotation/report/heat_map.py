"""Makes the report's heat maps: chooses the rows that tell samples apart, and clusters both."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from possum.annotation.description import LibraryDescription
from possum.annotation.findings import Findings
from possum.annotation.joint.family_totals import FamilyTotals, levels_of
from possum.annotation.joint.modules import Modules
from possum.errors import some_of
from possum.reports.html import Content

_FAMILIES, _SAMPLES, _CANDIDATES = 30, 300, 3000
_SAMPLES_WITH_STEPS, _PROTEINS_OF_A_STEP, _MOST_CELLS = 100, 3, 200_000
_LEAST_SPREAD = 1e-6  # a smaller variance is rounding error
_KEY = {
    "0": 0,
    "1": 1,
    "2": 2,
    "3\u20134": 3,
    "5\u20139": 5,
    "10 or more": 10,
}  # each shade's label, and its lowest count
_KEY_OF_READS = {"0": 0, "1\u20139": 1, "10s": 10, "100s": 100, "1,000s": 1000, "more": 10_000}
_KEY_OF_MODULES = {"0": 0, "under 25%": 1e-9, "25%": 0.25, "50%": 0.5, "75%": 0.75, "complete": 1}
Matrix = NDArray[np.float64]


def clustered(points: Matrix) -> list[int]:
    """Return the row numbers in the order of the leaves of their average-linkage tree."""
    squares = (points**2).sum(axis=1)
    distances = np.sqrt(np.maximum(squares[:, None] + squares - 2 * points @ points.T, 0)).round(6)
    np.fill_diagonal(distances, np.inf)
    clusters = {row: [row] for row in range(len(points))}
    while len(clusters) > 1:
        a, b = divmod(int(distances.argmin()), len(points))
        weights = len(clusters[a]), len(clusters[b])
        distances[a] = distances[:, a] = np.average(distances[[a, b]], axis=0, weights=weights)
        distances[b] = distances[:, b] = np.inf
        clusters[a] += clusters.pop(b)
    return next(iter(clusters.values()))


def _varied(levels: Matrix, spread: Matrix) -> list[int]:
    """Return the numbers of up to 30 rows that vary much between samples, in different patterns.

    If they were chosen by spread alone, all would show the one split that divides the samples most
    evenly.
    """
    centred = levels - levels.mean(axis=1, keepdims=True)
    patterns = centred / np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), _LEAST_SPREAD)
    repeats, chosen = np.zeros(len(levels)), []
    for _ in range(min(_FAMILIES, len(levels))):
        chosen.append(int((spread / (1 + repeats)).round(9).argmax()))
        repeats += np.maximum(patterns @ patterns[chosen[-1]], 0) ** 8
        repeats[chosen[-1]] = np.inf
    return chosen


def _shown_samples(findings: Findings, most: int) -> list[int]:
    """Return the numbers of the samples to show: all, or so many spread evenly over the groups."""
    by_group = sorted(range(len(findings.samples)), key=findings.groups.__getitem__)
    places = np.linspace(0, len(by_group) - 1, min(most, len(by_group))).round().astype(int)
    return sorted(by_group[place] for place in places)


def further_titles(findings: Findings) -> list[str]:
    """Return the titles of the sample sheet's further columns."""
    return [*dict.fromkeys(title for details in findings.details for title in details)]


def _map(
    findings: Findings,
    samples: list[int],
    rows: list[Content],
    values: NDArray[Any],
    levels: Matrix,
    spread: Matrix,
) -> Content:
    """Return a map with its samples clustered, and with the numbers of the rows to show at first.

    ``rows`` are in the order of falling ``spread``, and ``levels`` has the ``values`` to compare.
    """
    varying = np.count_nonzero(spread > _LEAST_SPREAD) or len(rows)
    chosen = np.array(_varied(levels[:varying], spread[:varying] + _LEAST_SPREAD))
    columns, further = clustered(levels.T), further_titles(findings)
    shown = [samples[column] for column in columns]
    kept = sorted({*chosen.tolist(), *range(min(len(rows), _MOST_CELLS // len(samples)))})
    return {
        "groups": [*dict.fromkeys(filter(None, findings.groups))],
        "further": further,
        "numbers": shown,
        "samples": [
            [
                findings.samples[n].name,
                findings.groups[n],
                *(findings.details[n].get(x, "") for x in further),
            ]
            for n in shown
        ],
        "rows": [rows[n] | {"cells": values[n, columns].tolist()} for n in kept],
        "shown": np.searchsorted(kept, chosen[clustered(levels[chosen])]).tolist(),
    }


def heat_map(
    findings: Findings, number: int, library: LibraryDescription, totals: FamilyTotals
) -> Content | None:
    """Return the heat map of one library, or None if no family differs between the samples."""
    spread, samples = totals.spread, _shown_samples(findings, _SAMPLES)
    if not (spread > _LEAST_SPREAD).any():
        return None
    candidates = np.argsort(-spread.round(9), kind="stable")
    candidates = candidates[totals.proteins[candidates] > 0][:_CANDIDATES]
    counts = np.zeros((len(candidates), len(samples)), np.int64)
    for column, sample in enumerate(samples):
        ((families, values),) = findings.parts_of(sample, number, "counts")
        values = np.ceil(findings.comparable(sample, np.array(values, np.int64)))
        counts[:, column] = np.bincount(np.array(families, int), values, len(spread))[candidates]
    rows = [
        {"number": n, "name": library.labels[n][0], "description": library.labels[n][2][:90]}
        for n in candidates.tolist()
    ]
    key = _KEY_OF_READS if findings.samples[0].reads else _KEY
    content = _map(findings, samples, rows, counts, levels_of(counts), spread[candidates])
    return content | {"key": [*key.items()], "title": "family"}


def module_map(findings: Findings, modules: Modules) -> Content | None:
    """Return the map of the modules with each sample's proteins, or None if none has a step."""
    samples = _shown_samples(findings, _SAMPLES_WITH_STEPS)
    present = {sample: modules.present_in(findings, sample) for sample in samples}
    shares = np.zeros((len(modules.all), len(samples)))
    for column, own in enumerate(present.values()):
        routes = zip(modules.all, modules.bits_of([*own.proteins]), strict=True)
        shares[:, column] = [round(x.best_route(bits).completeness, 4) for x, bits in routes]
    if not shares.any():
        return None
    order = np.lexsort((-shares.sum(axis=1), -shares.var(axis=1).round(9)))
    order = order[shares[order].any(axis=1)]
    rows = [
        {"name": module, "description": name[:90], "definition": text, "families": [*own.bits]}
        for own in (modules.all[number] for number in order)
        for module, name, text, _ in [own.definition]
    ]
    content = _map(findings, samples, rows, shares[order], shares[order], shares[order].var(axis=1))
    content["present"] = [
        {
            name: some_of(proteins, _PROTEINS_OF_A_STEP) + " (rescued)" * (name in own.rescued)
            for name, proteins in sorted(own.proteins.items())
        }
        for own in map(present.__getitem__, content["numbers"])
    ]
    return content | {
        "key": [*_KEY_OF_MODULES.items()],
        "title": "module",
        "unknown": modules.unknown,
    }
