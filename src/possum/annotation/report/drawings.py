"""Chooses the proteins that the report draws for each family, within a bound on its size."""

from typing import Any

import numpy as np

from possum.annotation.findings import Findings
from possum.annotation.joint.family_totals import FamilyTotals
from possum.reports.html import Content

MOST_PROTEINS = 60_000  # over all libraries; each takes some 80 bytes
_MOST_FOR_A_FAMILY, _MOST_DOMAINS, _LONGEST_NAME = 500, 200, 100


def _quota(totals: FamilyTotals, room: int) -> int:
    """Return the most proteins that one family may show, so that all families fit in ``room``.

    A family with fewer proteins shows all of them. The result is from 1 to 500.
    """
    fitting = range(_MOST_FOR_A_FAMILY, 0, -1)
    return next((n for n in fitting if np.minimum(totals.proteins, n).sum() <= room), 1)


def drawings(findings: Findings, number: int, totals: FamilyTotals, room: int) -> Content:
    """Return the proteins to draw, and for each family the places of its own in that list.

    The proteins are taken from the first samples, and ``room`` is about how many fit. A protein has
    its sample's number, its name, its length and its domains. A domain has its family's number, and
    then the first and last residue of each of its pieces.
    """
    wanted = np.minimum(totals.proteins, _quota(totals, room))
    proteins: list[list[Any]] = []
    of_family: dict[int, list[int]] = {}
    for sample, (families, _) in enumerate(findings.counts(number)):
        parts = findings.parts_of(sample, number, "proteins") if wanted[families].any() else ()
        for own, name, length, domains in (protein for part in parts for protein in part):
            if short := [family for family in own if wanted[family]]:
                wanted[short] -= 1
                for family in short:
                    of_family.setdefault(family, []).append(len(proteins))
                proteins.append([sample, name[:_LONGEST_NAME], length, domains[:_MOST_DOMAINS]])
    return {"proteins": proteins, "of_family": of_family}
