"""Calibrates a library's filter against pyhmmer's hits on a reference database.

reference hits -> groups of similar proteins -> each family's fit -> trials of the whole filter
"""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import IO, NamedTuple, Unpack

from possum.calibration.campaign import Campaign
from possum.calibration.folds import similar_groups
from possum.calibration.outcome import Outcome
from possum.calibration.report import calibration_content
from possum.calibration.rows import Calibration, write_missed, write_table
from possum.calibration.training import fit_families
from possum.calibration.truth import Truth, hits_in_tables, reference_hits
from possum.calibration.verdicts import warnings_of
from possum.database.build import Indexing, as_index
from possum.database.given import Proteins
from possum.database.index import StoredIndex
from possum.declarations import with_current_names
from possum.errors import PossumError, counted, log, some_of
from possum.io.outputs import binary_output, refuse_overwriting, text_output
from possum.io.store import names_of
from possum.io.streams import PathLike, as_paths
from possum.keywords import CalibrationValues
from possum.library.cache import as_library
from possum.library.export import is_named_as_hmms
from possum.library.stored import StoredLibrary
from possum.progress import Progress, part_of
from possum.reports.html import Content, page_of
from possum.search.given import Families, given_families, given_proteins
from possum.search.options import Options
from possum.sequences.reading import Reading


class OutputFiles(NamedTuple):
    """Holds the open files of a calibration. All but the library are optional."""

    library: IO[bytes]
    table: IO[str] | None
    missed: IO[str] | None
    report: IO[str] | None

    @classmethod
    def open(cls, stack: ExitStack, output: PathLike, campaign: Campaign) -> "OutputFiles":
        """Open the files, which appear under their names when the stack closes."""
        paths = campaign.table, campaign.missed, campaign.report
        texts = (None if path is None else stack.enter_context(text_output(path)) for path in paths)
        return cls(stack.enter_context(binary_output(output, is_store=True)), *texts)

    def write(self, outcome: Outcome, truth: Truth, campaign: Campaign) -> Content:
        """Write the library, tables and report, warn of a doubtful recall, and return the content.

        The content is the values that the report's template needs.
        """
        warnings = [*warnings_of(outcome.rows, campaign.reference_only)]
        content = calibration_content(outcome.library, truth, outcome.rows, warnings)
        outcome.write_library(self.library, campaign.cpus)
        if self.table:
            write_table(self.table, outcome.table_rows())
        if self.missed:
            write_missed(self.missed, outcome.rows)
        if self.report:
            self.report.writelines(page_of({"calibration": content}))
        for warning in warnings:
            log.warning("%s", warning)
        return content


def check_inputs(library: StoredLibrary, index: StoredIndex, cutoffs: Sequence[str]) -> None:
    """Raise a ``PossumError`` if the reference is empty, or no family has one of ``cutoffs``.

    If only some families have none, warns and names them.
    """
    names = [family.name for family in library if not set(cutoffs) & set(family.cutoffs)]
    if len(names) == len(library):
        raise PossumError(
            f"{library.store.name}: no family has a cutoff {' or '.join(cutoffs)}; "
            "choose some with possum cutoffs, or build the library with --thresholds"
        )
    if not index.distinct:
        raise PossumError(f"{index.store.name}: holds no protein; give a reference database")
    if names:
        log.warning(
            "no cutoff to calibrate in %s: %s", counted(len(names), "family"), some_of(names)
        )


def calibrate(
    families: Families,
    reference: Proteins,
    output: PathLike,
    *,
    progress: Progress | None = None,
    **options: Unpack[CalibrationValues],
) -> list[Calibration]:
    """Test a library's filter on known proteins, repair it, and write the new library.

    The new library keeps every hit that it was trained on. A cross-validation estimates its recall
    on other proteins, and a warning is logged if that is under 99.5% or cannot be told.

    Args:
        families: A library, or files of HMMs or seed alignments that have cutoffs.
        reference: Proteins, in any form that ``Searcher.search`` takes.
        output: The file for the new library.
        progress: A function that is told the share of the work that is done.
        **options: The flags of ``possum calibrate``, such as ``table`` and ``report``.

    Returns:
        A ``Calibration`` for each family and cutoff.

    Raises:
        PossumError: If an input cannot be read, no family has a cutoff, or an output cannot be
            written.
    """
    campaign = Campaign(**with_current_names(Campaign, options))
    tables, cpus = as_paths(campaign.tblout), campaign.cpus
    reading = Options(gaps=campaign.gaps, cpus=cpus)
    families, reference = given_families(families, reading), given_proteins(reference, reading)
    refuse_overwriting(
        [*names_of(families), *names_of(reference), *tables],
        [output, campaign.table, campaign.missed, campaign.report, campaign.truth],
    )
    if is_named_as_hmms(output):
        log.warning("%s will be a library, which HMMER cannot read; end its name in .pslib", output)
    if tables and campaign.truth:
        log.warning("--truth has no effect, since the hits come from --tblout")
    with ExitStack() as stack:
        files = OutputFiles.open(stack, output, campaign)
        library = as_library(families, seeds=True)
        index = as_index(reference, Indexing(Reading(gaps=campaign.gaps)))
        check_inputs(library, index, campaign.cutoffs)
        numbers = range(len(library))
        if tables:
            truth = hits_in_tables(library, index, tables, campaign.cutoffs)
        else:
            truth = reference_hits(
                library, index, numbers, campaign.truth, cpus, part_of(progress, 0, 0.5)
            )
        given = library, index, truth, similar_groups(index)
        fits = fit_families(*given, numbers, campaign, part_of(progress, 0.5, 0.7))
        outcome = Outcome.of(*given, fits, campaign, part_of(progress, 0.7, 1))
        files.write(outcome, truth, campaign)
    return outcome.rows
