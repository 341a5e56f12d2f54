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

_KO_LIST = ("knum", "threshold", "score_type")


class Threshold(NamedTuple):
    score: float
    score_type: str  # full or domain


def read_thresholds(path: PathLike) -> dict[str, Threshold | None]:
    """By family. None stands for a family that is listed without a threshold."""
    thresholds: dict[str, Threshold | None] = {}
    columns = [0, 1, 2]
    for number, (where, fields) in enumerate(read_table(path, "a table of thresholds")):
        if len(fields) < 2:
            raise PossumError(f"{where}: one column only; give a family and its bit score")
        if number == 0 and re.fullmatch(r"[A-Za-z_ ]{4,}", fields[1]):  # a header
            titles = [title.lower() for title in fields]
            if set(_KO_LIST) <= set(titles):
                columns = [titles.index(title) for title in _KO_LIST]
            continue
        name, score, score_type = (fields[n] if n < len(fields) else "" for n in columns)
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
