"""Runs a calibration's steps as jobs. Each job of a slow step takes one batch of families."""

from collections.abc import Sequence
from contextlib import ExitStack

import numpy as np

from possum.calibration.calibrate import OutputFiles, check_inputs
from possum.calibration.campaign import Campaign
from possum.calibration.folds import similar_groups
from possum.calibration.outcome import Outcome
from possum.calibration.training import Fit, fit_families
from possum.calibration.truth import Truth, hits_in_tables, reference_hits
from possum.database.index import read_index
from possum.families.family import Cutoff
from possum.families.record_batch import RecordBatch
from possum.families.sources import read_record_batches
from possum.library.stored import StoredLibrary, read_library
from possum.workflow.work_files import load_json, save_json


def files_of_seeds(paths: Sequence[str]) -> list[str]:
    """Return the paths, of files or folders, that hold only seed alignments and no HMMs."""

    def holds_hmms(path: str) -> bool:
        """Return whether a file or folder has at least one HMM."""
        return any(isinstance(x, RecordBatch) for x in read_record_batches(path, 1, seeds=True))

    return [path for path in paths if not holds_hmms(path)]


def group_reference(index: str, output: str) -> None:
    """Write the groups of similar proteins, which cross-validation keeps together."""
    save_json(output, similar_groups(read_index(index)).tolist())


def _families(library: StoredLibrary, batch: str) -> range:
    """Return the numbers of a batch's families: for ``2of7``, every seventh from the second on."""
    number, _, count = batch.partition("of")
    return range(int(number) - 1, len(library), int(count))


def find_reference_hits(
    library: str,
    index: str,
    batch: str,
    tables: Sequence[str],
    cutoffs: Sequence[Cutoff],
    journal: str,
    threads: int,
    output: str,
) -> None:
    """Write the reference's hits for a batch of families as JSON.

    The hits are read from the ``--tblout`` files in ``tables``, or else found by pyhmmer.
    """
    opened, reference = read_library(library), read_index(index)
    families = _families(opened, batch)
    check_inputs(opened, reference, cutoffs)
    if tables:
        truth = hits_in_tables(opened, reference, tables, cutoffs)
    else:
        truth = reference_hits(opened, reference, families, journal, threads)
    save_json(output, [(family, list(truth.get(family, {}).items())) for family in families])


def _truth(paths: Sequence[str]) -> Truth:
    """Read and merge the files of hits that ``find_reference_hits`` wrote."""
    return {family: dict(scores) for path in paths for family, scores in load_json(path)}


def fit_batch(
    library: str, index: str, groups: str, hits: str, campaign: Campaign, output: str
) -> None:
    """Write the fitted thresholds of the families whose hits are in the file ``hits``."""
    truth = _truth([hits])
    given = read_library(library), read_index(index), truth, np.array(load_json(groups), np.int64)
    save_json(output, fit_families(*given, list(truth), campaign))


def join_batches(
    library: str,
    index: str,
    groups: str,
    hits: Sequence[str],
    fits: Sequence[str],
    campaign: Campaign,
    output: str,
    content: str,
) -> None:
    """Try all batches' fits together on the reference, and write the new library and its tables.

    The values for the report go to the file ``content``, as JSON.
    """
    truth, all_fits = _truth(hits), [Fit(*fit) for path in fits for fit in load_json(path)]
    given = read_library(library), read_index(index), truth, np.array(load_json(groups), np.int64)
    with ExitStack() as stack:
        files = OutputFiles.open(stack, output, campaign)
        save_json(content, files.write(Outcome.of(*given, all_fits, campaign), truth, campaign))
