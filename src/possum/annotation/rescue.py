"""Accepts a protein's one near miss among KOfam's families, by anvi'o's rule."""

import re
from collections import defaultdict
from dataclasses import replace

from possum.annotation.selection import deciding
from possum.search.hits import Hit
from possum.search.options import Options

KO = re.compile(r"K\d{5}")
SHARE_OF_THRESHOLD, HIGHEST_EVALUE = 0.75, 1e-5


def with_near_misses(options: Options) -> Options:
    """Return the options of a search that also finds every hit that could be rescued."""
    return replace(options, threshold_scale=SHARE_OF_THRESHOLD * options.threshold_scale)


def _is_near(hit: Hit, options: Options) -> bool:
    """Tell whether a KO's hit is good enough to rescue, by its numbers as HMMER prints them."""
    (score, evalue), cutoff = deciding(hit), hit.family.cutoffs.get(options.cutoff or "")
    return (
        cutoff is not None
        and bool(KO.fullmatch(hit.family.name))
        and float(f"{evalue:.2g}") <= HIGHEST_EVALUE
        and round(score, 1) > SHARE_OF_THRESHOLD * options.threshold_scale * cutoff[0]
    )


def rescued(accepted: list[Hit], candidates: list[Hit], options: Options) -> list[Hit]:
    """Return the marked near miss of each protein that has no accepted hit and just one such."""
    taken, near = {hit.record for hit in accepted}, defaultdict(list)
    for hit in candidates:
        if hit.record not in taken and _is_near(hit, options):
            near[hit.record].append(hit)
    return [replace(hits[0], rescued=True) for hits in near.values() if len(hits) == 1]
