"""Finds each family's row in a table of thresholds, and gives the family what that row says."""

import os
import re

import numpy as np

from possum.errors import PossumError, counted, log, some_of
from possum.families.family import CUTOFFS, keys_of
from possum.families.record_batch import RecordBatch
from possum.families.tables.thresholds import Threshold, Thresholds
from possum.io.streams import without_compression


def _keys_of_file(path: str) -> list[str]:
    """Return the names under which a table may have a file: with and without its suffixes."""
    name = without_compression(os.path.basename(path.rpartition(": ")[2]))
    return [name, re.sub(r"(?i)\.(hmm|h3m)$", "", name)] if name else []


def rows_of_families(families: RecordBatch, table: Thresholds) -> list[Threshold | None]:
    """Return each family's row, which names its accession, its name or its HMM's file.

    One family's name may be another's file, so the kind of name that fits more families comes
    first. Warns of thresholds that fit no family, and raises PossumError if none fits any.
    """
    rows = table.by_name

    def first_of(keys: list[str]) -> Threshold | None:
        """Return the row of the first of these names that the table has."""
        return next((rows[key] for key in keys if key in rows), None)

    by_label = [first_of(keys_of(name, accession)) for name, accession, _ in families.labels]
    by_file = [first_of(_keys_of_file(path)) for path in families.files]
    first, second = sorted(
        (by_label, by_file), key=lambda own: -len({row.names for row in own if row})
    )
    found = [a or b for a, b in zip(first, second, strict=True)]
    if not any(found):
        raise PossumError(
            f"the table of thresholds has {some_of([*rows], 3)}, but none of the families, "
            f"such as {families.labels[0][0]}; give the table that belongs to them"
        )
    used = {name for row in (*by_label, *by_file) if row for name in row.names}
    with_limit = (row for row in rows.values() if row.cutoffs or row.evalue is not None)
    unused = (row.names[0] for row in with_limit if used.isdisjoint(row.names) and not row.pfam)
    if names := [*dict.fromkeys(unused)]:
        log.warning(
            "the table has a threshold but there is no HMM for %s (%s); are they of one release?",
            counted(len(names), "family"),
            some_of(names),
        )
    return found


def with_thresholds(families: RecordBatch, rows: list[Threshold]) -> RecordBatch:
    """Return the families with their rows' cutoffs and descriptions in place of their own."""
    labels = zip(families.labels, rows, strict=True)
    cutoffs = [[row.cutoffs.get(kind, (np.nan, np.nan)) for kind in CUTOFFS] for row in rows]
    return families._replace(
        labels=[
            (name, accession, row.description or own) for (name, accession, own), row in labels
        ],
        cutoffs=np.array(cutoffs, np.float64),
    )
