"""Sums up each family's counts over all samples, and over each group of samples."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from possum.annotation.description import LibraryDescription
from possum.annotation.findings import Findings


class FamilyTotals:
    """Holds the totals over all samples of each family of library ``number``.

    ``proteins`` is the sum of a family's counts, ``samples`` the number of samples that have the
    family, and ``single_copy`` the number that have it exactly once. ``group_sizes`` has the number
    of samples in each named group.
    """

    def __init__(self, findings: Findings, number: int, library: LibraryDescription) -> None:
        self._library, self._count = library, max(1, len(findings.samples))
        self._counted = "reads" if any(s.reads for s in findings.samples) else "proteins"
        self.group_sizes = Counter(filter(None, findings.groups))
        row_of = {group: row for row, group in enumerate(self.group_sizes)}
        self.proteins, self.samples, self.single_copy = np.zeros((3, len(library.labels)), np.int64)
        self._samples_by_group = np.zeros((len(row_of), len(library.labels)), np.int32)
        self._levels, self._squares = np.zeros((2, len(library.labels)))
        self._levels_by_group = np.zeros((len(row_of), len(library.labels)), np.float32)
        self._rescued: Counter[int] = Counter()
        for sample in range(len(findings.samples)) if library.rescues else ():
            for hits in findings.hits(sample, number):
                self._rescued.update(hits.families[row] for row in hits.rescued)
        for sample, (families, counts) in enumerate(findings.counts(number)):
            group, levels = findings.groups[sample], levels_of(findings.comparable(sample, counts))
            self.proteins[families] += counts
            self.samples[families] += 1
            self.single_copy[families] += counts == 1
            self._levels[families] += levels
            self._squares[families] += levels**2
            if group:
                self._samples_by_group[row_of[group], families] += 1
                self._levels_by_group[row_of[group], families] += levels

    @property
    def spread(self) -> NDArray[np.float64]:
        """Return each family's variance of the counts, as ``levels_of`` scales them.

        The variance is between the groups' means if there are several groups, and else between
        samples.
        """
        if len(self.group_sizes) > 1:
            sizes = np.array([*self.group_sizes.values()])
            return np.asarray((self._levels_by_group / sizes[:, None]).var(axis=0))
        return np.asarray(self._squares / self._count - (self._levels / self._count) ** 2)

    def titles(self) -> list[str]:
        """Return the column titles for ``rows``."""
        shares = (f"{group}_share" for group in self.group_sizes)
        last = ["rescued"] * self._library.rescues
        return ["family", "accession", "description", self._counted, "samples", *shares, *last]

    def rows(self) -> Iterator[tuple[int, list[object]]]:
        """Yield the number and the row of each family with a hit, the most proteins first."""
        order, sizes = np.argsort(-self.proteins, kind="stable"), [*self.group_sizes.values()]
        for family in order[: np.count_nonzero(self.proteins)].tolist():
            shares = np.round(self._samples_by_group[:, family] / sizes, 3).tolist()
            totals = int(self.proteins[family]), int(self.samples[family])
            last = [self._rescued[family]] * self._library.rescues
            yield family, [*self._library.labels[family], *totals, *shares, *last]


def levels_of(counts: NDArray[np.int64]) -> NDArray[np.float64]:
    """Return counts on a scale that stresses presence: 0 for none, else 1 + ln(count) / 4.

    Having a family at all thus weighs as much as having about 50 times as many copies.
    """
    return np.asarray((counts > 0) * (1 + np.log(np.maximum(counts, 1)) / 4))
