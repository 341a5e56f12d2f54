"""Makes the report's heat map: chooses families that tell samples apart, and clusters both."""

import numpy as np
from numpy.typing import NDArray

from possum.annotation.findings import Findings
from possum.annotation.joint.family_totals import FamilyTotals, levels_of
from possum.library.stored import StoredLibrary
from possum.reports.html import Content

_FAMILIES, _SAMPLES, _CANDIDATES = 50, 300, 3000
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
    """Return the numbers of up to 50 rows that vary much between samples, in different patterns.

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


def _shown_samples(findings: Findings) -> list[int]:
    """Return the numbers of the samples to show: all, or 300 spread evenly over the groups."""
    by_group = sorted(range(len(findings.samples)), key=findings.groups.__getitem__)
    places = np.linspace(0, len(by_group) - 1, min(_SAMPLES, len(by_group))).round().astype(int)
    return sorted(by_group[place] for place in places)


def heat_map(
    findings: Findings, number: int, library: StoredLibrary, totals: FamilyTotals
) -> Content | None:
    """Return the heat map of one library, or None if no family differs between the samples."""
    spread, samples = totals.spread, _shown_samples(findings)
    candidates = np.argsort(-spread.round(9), kind="stable")[:_CANDIDATES]
    if not len(candidates := candidates[spread[candidates] > _LEAST_SPREAD]):
        return None
    counts = np.zeros((len(candidates), len(samples)), np.int64)
    for column, sample in enumerate(samples):
        ((families, values),) = findings.parts_of(sample, number, "counts")
        values = np.ceil(findings.comparable(sample, np.array(values, np.int64)))
        counts[:, column] = np.bincount(np.array(families, int), values, len(library))[candidates]
    levels = levels_of(counts)
    chosen, columns = np.array(_varied(levels, spread[candidates])), clustered(levels.T)
    rows = chosen[clustered(levels[chosen])]
    key = _KEY_OF_READS if findings.samples[0].reads else _KEY
    shades = np.searchsorted([*key.values()], counts, "right") - 1
    colour_of = {group: colour for colour, group in enumerate(totals.group_sizes)}
    shown = [samples[column] for column in columns]
    return {
        "key": list(key),
        "groups": colour_of,
        "samples": [(findings.samples[n].name, findings.groups[n]) for n in shown],
        "rows": [
            {
                "number": int(candidates[row]),
                "label": library.labels[candidates[row]],
                "cells": [
                    *zip(counts[row, columns].tolist(), shades[row, columns].tolist(), strict=True)
                ],
            }
            for row in rows.tolist()
        ],
    }
