"""Gives families their cutoffs TC, GA and NC, from the scores of known members and of others."""

import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from possum.annotation.formats.family_files import file_stems
from possum.calibration.score_plots import score_plot
from possum.calibration.separation import Scored, by_clearest_gap, by_f_measure, cutoffs_after
from possum.database.build import as_index
from possum.database.given import Proteins
from possum.database.index import Index, StoredIndex
from possum.errors import PossumError, counted, log, some_of
from possum.families.family import keys_of
from possum.hmmer.programs import hmmsearch
from possum.io.outputs import cannot_write, compressed_output, refuse_overwriting, text_output
from possum.io.store import names_of
from possum.io.streams import PathLike, without_compression
from possum.io.tabular import tsv_line
from possum.io.titles import Chosen, TitledTable, chosen_columns
from possum.library.cache import as_library
from possum.library.export import write_hmms
from possum.library.stored import Library, StoredLibrary
from possum.parallel import thread_count
from possum.progress import Progress
from possum.search.given import Families, given_families, given_proteins
from possum.search.options import Options

COLUMNS = (
    "family",
    "tc",
    "ga",
    "nc",
    "basis",
    "members",
    "members_found",
    "others_found",
    "f_measure",
    "members_under",
    "others_over",
)


class _Choice(NamedTuple):
    """Holds a family's proteins ranked by score, its known members, and where its cutoffs lie.

    The cutoffs keep the first ``kept`` proteins. A ``kept`` of 0 means that there is no cutoff.
    """

    ranked: list[Scored]
    members: set[str]
    kept: int

    @classmethod
    def of(cls, scored: list[Scored], members: set[str]) -> "_Choice":
        """Rank the proteins, and choose how many to keep.

        The cut is at the best F-measure, or at the clearest gap if no members are known.
        """
        marked = (each._replace(is_member=each.protein in members) for each in scored)
        ranked = sorted(marked, key=lambda each: (-each.score, each.protein))
        if not members:
            return cls(ranked, members, by_clearest_gap(ranked))
        has_one = any(each.is_member for each in ranked)
        return cls(ranked, members, by_f_measure(ranked, len(members)) if has_one else 0)

    @property
    def cutoffs(self) -> dict[str, tuple[float, float]]:
        """Return the sequence and domain scores for TC, GA and NC, or {} without a cutoff."""
        return cutoffs_after(self.ranked, self.kept) if self.kept else {}

    @property
    def on_the_wrong_side(self) -> tuple[list[str], list[str]]:
        """Return the members that are not kept, and the non-members that are.

        Both lists are empty if no members are known.
        """
        kept = {each.protein for each in self.ranked[: self.kept]}
        return sorted(self.members - kept), sorted(kept - self.members if self.members else ())

    @property
    def basis(self) -> str:
        """Return what the cutoffs rest on, as the table's column ``basis`` words it."""
        if not (self.kept and self.members):
            return "suggestion" if self.kept else "none"
        return "best F-measure" if any(self.on_the_wrong_side) else "members"

    def cells(self) -> Iterator[object]:
        """Yield the table's cells after the family's name."""
        cutoffs, (under, over), members = self.cutoffs, self.on_the_wrong_side, len(self.members)
        found = members - len(under)
        yield from (cutoffs[kind][0] if cutoffs else "" for kind in ("tc", "ga", "nc"))
        yield from (self.basis, members, found, self.kept - found)
        yield round(2 * found / (self.kept + members), 4) if members else ""
        yield from (",".join(under), ",".join(over))


_MEMBER_TITLES = {"family": "family", "protein": "protein"}


def _read_members(
    path: PathLike, chosen: Chosen, library: StoredLibrary, index: StoredIndex
) -> list[set[str]]:
    """Read a table of members, and return the names of each family's members in library order.

    Warns of families that the library lacks. Raises a ``PossumError`` if a title is missing, a
    member is not in the index, or no family has a member.
    """
    table = TitledTable(path, "a table of members", _MEMBER_TITLES, chosen)
    table.require(family="the families", protein="the proteins")
    table.refuse_doubles()
    numbers = defaultdict(list)
    for number, (name, accession, _) in enumerate(library.labels):
        for key in set(keys_of(name, accession)):
            numbers[key].append(number)
    known = {header.name for header in index.headers(range(len(index)))}
    members: list[set[str]] = [set() for _ in range(len(library))]
    of_others: dict[str, None] = {}
    for row in table:
        family, protein, where = table.value(row, "family"), table.value(row, "protein"), row.where
        if not family:  # a protein that belongs to none
            continue
        if family in numbers and protein not in known:
            raise PossumError(f"{where}: there is no protein {protein!r}; add it to the proteins")
        of_others |= {} if family in numbers else {family: None}
        for number in numbers.get(family, ()):
            members[number].add(protein)
    if not any(members):
        raise PossumError(
            f"{path}: lists no member of any family, such as {library[0].name}; check the names"
        )
    if of_others:
        count = counted(len(of_others), "family")
        log.warning("%s: skipping %s without an HMM: %s", path, count, some_of([*of_others]))
    return members


def _scores(
    library: StoredLibrary, index: StoredIndex, cpus: int | None, progress: Progress | None
) -> list[list[Scored]]:
    """Search the proteins on the exact route, and return by family the hits of 0 bits or more."""
    hits = hmmsearch(
        Library(library),
        Index(index),
        T=0,
        sensitivity="exact",
        result_cache="",
        cpus=cpus,
        progress=progress,
    ).hits
    by_family: dict[int, dict[str, Scored]] = defaultdict(dict)
    for hit in hits:  # the best come first, so proteins with equal names keep the best score
        scored = Scored(hit.protein, hit.score, hit.best_domain.score)
        by_family[hit.family_number].setdefault(hit.protein, scored)
    return [[*by_family[number].values()] for number in range(len(library))]


def _warn(library: StoredLibrary, choices: list[_Choice], table: Path) -> None:
    """Warn of the families whose cutoffs are missing, only suggested, or separate imperfectly."""
    messages = {
        "none": "no cutoff for %s, since no member or no protein stands out: %s",
        "suggestion": "the cutoffs of %s are only suggestions, from the clearest gap: %s",
        "best F-measure": "in %s no cutoff separates the members from the others: %s",
    }
    for basis, message in messages.items():
        if names := [f.name for f, own in zip(library, choices, strict=True) if own.basis == basis]:
            log.warning(f"{message}; see %s", counted(len(names), "family"), some_of(names), table)


def choose_cutoffs(
    families: Families,
    proteins: Proteins,
    output: PathLike,
    *,
    members: PathLike | None = None,
    columns: Sequence[str] | Mapping[str, str] = (),
    cpus: int | None = None,
    progress: Progress | None = None,
) -> dict[str, dict[str, tuple[float, float]]]:
    """Choose each family's cutoffs TC, GA and NC, and write the HMMs with them.

    A family without known members gets a suggestion, from the clearest gap in its scores. Warnings
    name the families whose cutoffs are missing, only suggested, or do not separate the members from
    the other proteins.

    Args:
        families: A library, or files of HMMs or seed alignments.
        proteins: The members and many non-members, in any form that ``Searcher.search`` takes.
        output: The file for the HMMs. Beside ``OUT.hmm`` go the table ``OUT.cutoffs.tsv`` and the
            folder ``OUT.plots``.
        members: A table with the columns ``family`` and ``protein``. All proteins that it does not
            list for a family count as non-members.
        columns: What that table's columns mean, if they have other titles, as in
            ``{"gene": "protein"}``.
        cpus: The number of threads. The default is all usable cores.
        progress: A function that is told the share of the work that is done.

    Returns:
        By family name and then by ``tc``, ``ga`` and ``nc``, the bit scores for a sequence and for
            a domain. A family that gets no cutoff has an empty dict.

    Raises:
        PossumError: If an input cannot be read, ``members`` names an unknown protein or no member
            of any family, ``output`` is not a regular file, or an output cannot be written.
    """
    if output == "-" or (os.path.exists(output) and not os.path.isfile(output)):
        raise PossumError(f"{output}: the table and the plots go beside it; name a file")
    stem = without_compression(os.fspath(output)).removesuffix(".hmm")
    table, plots = Path(f"{stem}.cutoffs.tsv"), Path(f"{stem}.plots")
    reading = Options(cpus=cpus)
    families, proteins = given_families(families, reading), given_proteins(proteins, reading)
    refuse_overwriting([*names_of(families), *names_of(proteins), members], [output, table])
    with ExitStack() as stack:
        hmms, text = (
            stack.enter_context(compressed_output(output)),
            stack.enter_context(text_output(table)),
        )
        library = as_library(families, seeds=True, threads=thread_count(cpus))
        index = as_index(proteins)
        listed: list[set[str]] = [set()] * len(library)
        if members:
            listed = _read_members(members, chosen_columns(columns), library, index)
        choices = [*map(_Choice.of, _scores(library, index, cpus, progress), listed)]
        write_hmms(hmms, library, (own.cutoffs for own in choices))
        text.write(tsv_line(*COLUMNS))
        try:
            plots.mkdir(exist_ok=True)
        except OSError as error:
            raise cannot_write(str(plots), error) from None
        stems = file_stems(family.name for family in library)
        for family, stem, own in zip(library, stems, choices, strict=True):
            text.write(tsv_line(family.name, *own.cells()))
            title = f"{family.name} (basis: {own.basis})"
            with text_output(plots / f"{stem}.svg") as file:
                file.write(score_plot(title, own.ranked, own.kept, own.cutoffs))
    _warn(library, choices, table)
    return {family.name: own.cutoffs for family, own in zip(library, choices, strict=True)}
