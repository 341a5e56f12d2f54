"""Writes a library: first its HMMs as they are read, and then what is computed from them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import IO

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.errors import PossumError
from possum.families.family import CUTOFFS, SCORE_TYPES
from possum.families.models import (
    BlockRules,
    FamilyModel,
    model_of_profile,
    model_of_seed,
    write_models,
)
from possum.families.profile import Profile
from possum.families.record_batch import RecordBatch
from possum.families.sources import ArchiveExtras
from possum.families.tables.clans import Clans
from possum.families.tables.thresholds import Threshold, Thresholds, terms_of_pfam
from possum.families.terms import Terms
from possum.io.store import StoreWriter, offsets_of
from possum.library.curation import Curation, Origin, TermTable, terms_by_family
from possum.library.digests import Fingerprint, source_fact
from possum.library.members import read_members
from possum.library.related import RelatedFamilies
from possum.library.stored import KIND, VERSION, Method
from possum.library.threshold_rows import rows_of_families, with_thresholds
from possum.pairs import Numbers
from possum.parallel import ordered_map, split_by_cost
from possum.planning.measures import COLUMNS_PER_TASK, Measures, Models
from possum.planning.plans import LOW_CUTOFF_BITS
from possum.progress import tracked
from possum.pssm.alphabets import CLASS_COUNT
from possum.version import RULES


@dataclass(frozen=True)
class Recipe:
    """Holds the options and the curators' tables with which a library is built."""

    takes_seeds: bool = True  # whether seed alignments count as families, besides HMMs
    has_related: bool = True  # whether to store related families, unless most cutoffs are high
    method: Method = "cascade"
    rules: BlockRules = field(default_factory=BlockRules)
    thresholds: Thresholds | None = None
    fallback_evalue: float | None = None
    seeds: tuple[str, ...] = ()  # the files with the HMMs' alignments
    clans: Clans = field(default_factory=Clans)
    terms: tuple[TermTable, ...] = ()
    origin: Origin = field(default_factory=Origin)

    @property
    def columns(self) -> list[str]:
        """Return for each table with titles a line on which column was taken for what."""
        return [
            table.columns for table in (self.thresholds, *self.terms) if table and table.columns
        ]


def _write_records(
    store: StoreWriter, paths: list[str], recipe: Recipe, threads: int, enclosures: ArchiveExtras
) -> tuple[RecordBatch, dict[int, FamilyModel]]:
    """Read the families at the paths, and add their HMMs and checksums to the store.

    Return all families as one batch, whose records are mapped from the store, and the published
    method's model for each family that came from a seed, by family number.
    """
    batches: list[RecordBatch] = []
    labels: list[tuple[str, str, str]] = []
    checksums: list[int] = []
    models = {}

    def records() -> Iterator[NDArray[np.uint8]]:
        """Yield each batch's records, and collect its labels, checksums and other data."""
        for batch, batch_checksums, alignment in read_members(
            paths, recipe.takes_seeds, threads, enclosures
        ):
            if alignment is not None:
                models[len(labels)] = model_of_seed(alignment, recipe.rules)
            labels.extend(batch.labels)
            checksums.extend(batch_checksums)
            batches.append(batch._replace(records=np.empty(0, np.uint8)))
            yield batch.records

    store.add_pieces("records", np.uint8, records(), in_background=threads > 1)
    starts = offsets_of(np.concatenate([np.diff(batch.starts) for batch in batches]))
    store.add("record_starts", starts)
    store.add("record_checksums", np.array(checksums, np.uint32))
    families = RecordBatch(
        store.written("records"),
        starts,
        labels,
        np.concatenate([batch.lengths for batch in batches]),
        np.concatenate([batch.statistics for batch in batches]),
        np.concatenate([batch.cutoffs for batch in batches]),
        [file for batch in batches for file in batch.files or [""] * len(batch.labels)],
    )
    return families, models


def _write_thresholds(store: StoreWriter, families: RecordBatch, rows: list[Threshold]) -> None:
    """Add the families' cutoffs to the store, and the other limits in their rows of a table."""
    store.add("cutoffs", families.cutoffs)
    store.add("score_types", np.array([SCORE_TYPES.index(row.score_type) for row in rows], "u1"))
    store.add("evalues", np.array([row.evalue for row in rows], np.float64))
    coverages = [(row.family_coverage, row.protein_coverage) for row in rows]
    store.add("coverages", np.array(coverages, np.float64))


def _write_filters(store: StoreWriter, families: RecordBatch, recipe: Recipe, threads: int) -> None:
    """Compute and store what the filter needs: class scores, statistics and measures.

    The table of related families is added if the recipe asks for it.
    """
    records = _native.Records(families.records, families.starts, store.written("record_checksums"))
    parts: list[Measures] = []

    def measure(task: Numbers) -> tuple[NDArray[np.int8], Measures]:
        """Compute the class scores and the measures of the families with these numbers."""
        models = Models(records, task)
        return models.class_scores, models.measures()

    def class_scores() -> Iterator[NDArray[np.int8]]:
        """Run the tasks, yield their class scores, and collect their measures."""
        tasks = split_by_cost(
            np.arange(len(families.lengths)), families.lengths, threads, COLUMNS_PER_TASK
        )
        for scores, measures in tracked(
            "measuring the families", ordered_map(measure, tasks, threads), len(tasks)
        ):
            parts.append(measures)
            yield scores

    store.add_pieces("class_scores", np.int8, class_scores(), (CLASS_COUNT,))
    column_starts = offsets_of(families.lengths)
    store.add("column_starts", column_starts)
    store.add("statistics", families.statistics)
    measures = Measures.joined(parts)
    measures.write(store)
    # High cutoffs are searched in one pass, which needs no related families.
    is_high = np.fmin.reduce(families.cutoffs[:, :, 0], axis=1) >= LOW_CUTOFF_BITS
    if recipe.has_related and is_high.mean() <= 0.5:
        everyone = np.arange(len(is_high))
        related = RelatedFamilies(store.written("class_scores"), measures, everyone, threads)
        related.table(everyone).write(store)


def _published_models(
    families: RecordBatch, of_seeds: dict[int, FamilyModel], recipe: Recipe
) -> dict[int, FamilyModel]:
    """Return the published method's models that the library is to store, by family number.

    Every family with a seed has one. The others get one only if the library's method is
    ``published``.
    """
    models = dict(of_seeds)
    if recipe.seeds:
        from possum.families.seeds import seeds_of  # late, because it imports pyhmmer

        for number, alignment in seeds_of(families.labels, recipe.seeds):
            models[number] = model_of_seed(alignment, recipe.rules)
    if recipe.method == "published":
        for number in tracked("cutting blocks", set(range(len(families.labels))) - set(models)):
            profile = Profile.of_record(families.part(number, number + 1).records)
            models[number] = model_of_profile(profile, recipe.rules)
    return models


def write_library(
    file: IO[bytes],
    paths: list[str],
    recipe: Recipe,
    threads: int = 1,
    sources: Sequence[Fingerprint] = (),
) -> None:
    """Build a library from the HMMs or seeds at the paths, and write it to an open file.

    The library records the fingerprints in ``sources``, so that searches can use it in place of
    those files. It does not if it holds models of the published method, as it does for seeds.
    """
    store = StoreWriter(file, KIND, VERSION)
    enclosures = ArchiveExtras(is_downloaded=bool(recipe.origin.name))
    families, of_seeds = _write_records(store, paths, recipe, threads, enclosures)
    terms, of_pfam = terms_by_family(families.labels, recipe.terms), dict[str, Terms]()
    rows = [Threshold(score_type="hmmer")] * len(families.labels)
    if recipe.thresholds:  # which replace all cutoffs, so a family without a row has none
        rows = [row or Threshold() for row in rows_of_families(families, recipe.thresholds)]
        families, of_pfam = (
            with_thresholds(families, rows),
            terms_of_pfam(recipe.thresholds.by_name),
        )
        for number in (number for number, row in enumerate(rows) if any(row.terms)):
            terms[number] = terms.get(number, Terms()).joined(rows[number].terms)
    _write_thresholds(store, families, rows)
    Curation(recipe.clans, terms, enclosures.lists, of_pfam).write(store)
    try:
        _write_filters(store, families, recipe, threads)
    except ValueError as error:
        raise PossumError(f"{', '.join(paths)}: {error}; download it again") from None
    models = _published_models(families, of_seeds, recipe)
    write_models(store, models, len(families.labels))
    store.finish(
        {
            "families": families.labels,
            "cutoffs": CUTOFFS,
            "rules": RULES,
            "method": recipe.method,
            "block_rules": recipe.rules,
            "fallback_evalue": recipe.fallback_evalue,
            "origin": recipe.origin,
            "columns": recipe.columns,
            "source": None if models else source_fact(sources),
        }
    )
