"""Score thresholds from a table: KOfam's ko_list, BUSCO's scores_cutoff, or a name and a score."""

import math
import os
import re
from functools import cache
from typing import NamedTuple

import numpy as np

from possum.errors import PossumError
from possum.formats.streams import PathLike
from possum.formats.tabular import number_in, read_table


class Threshold(NamedTuple):
    score: float
    score_type: str  # full or domain


def read_thresholds(path: PathLike) -> dict[str, Threshold | None]:
    """By family. None stands for a family that is listed without a threshold."""
    thresholds: dict[str, Threshold | None] = {}
    for number, (where, fields) in enumerate(read_table(path, "a table of thresholds")):
        if len(fields) < 2:
            raise PossumError(f"{where}: one column only; give a family and its bit score")
        name, score, score_type = [*fields, ""][:3]
        if number == 0 and re.fullmatch(r"[A-Za-z_ ]{4,}", score):
            continue  # a header
        threshold = None
        if score != "-":
            if score_type.lower() not in ("", "full", "domain"):
                raise PossumError(f"{where}: no score type {score_type!r}; give full or domain")
            threshold = Threshold(
                number_in(score, where, "bit score"), score_type.lower() or "full"
            )
        if thresholds.setdefault(name, threshold) != threshold:
            raise PossumError(f"{where}: {name} has another threshold above; keep one of them")
    if not thresholds:
        raise PossumError(f"{os.fspath(path)}: holds no threshold; check that it is the right file")
    return thresholds


@cache
def lowest_printed_as(threshold: float) -> float:
    """The lowest score that reaches the threshold once HMMER has printed it to one decimal."""
    score = np.float32(math.ceil(round(threshold * 10, 6)) / 10 - 0.05)
    below, above = np.nextafter(score, np.array([-np.inf, np.inf], np.float32)).tolist()
    reaches = (x for x in (below, float(score)) if float(f"{x:.1f}") >= threshold)
    return float(next(reaches, above))
