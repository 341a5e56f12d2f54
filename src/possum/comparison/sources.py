"""Loads profiles from what users give: HMMs, seed alignments, libraries or proteins."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

from pyhmmer.easel import DigitalSequence
from pyhmmer.plan7 import Background, Builder

from possum import _native
from possum.database.build import as_index
from possum.database.index import Index
from possum.errors import PossumError
from possum.families.alignments import AMINO
from possum.families.profile import Profile
from possum.io.sniff import Kind, kind_of
from possum.io.streams import PathLike, Paths, open_source
from possum.library.cache import as_library
from possum.library.installed import is_library_name
from possum.library.stored import Library, StoredLibrary
from possum.scoring.pyhmmer import as_targets
from possum.sequences.files import read_records
from possum.sequences.proteins import read_proteins
from possum.sequences.reading import Reading

_STOP, _UNKNOWN = b"\x1b", b"\x1a"  # HMMER's codes for * and X
_RECORDS_TO_TELL = 100  # are read to tell whether a file is an alignment


@contextmanager
def rereadable(path: str) -> Iterator[str]:
    """Yield a path that can be read twice: the path itself, or a temporary copy of a pipe.

    Telling proteins from a seed alignment takes a first reading.
    """
    if path != "-" and not Path(path).is_fifo():
        yield path
        return
    with TemporaryDirectory() as folder, open(0 if path == "-" else path, "rb") as pipe:
        copy = Path(folder, "standard_input" if path == "-" else Path(path).name)
        with copy.open("wb") as file:
            shutil.copyfileobj(pipe, file)
        yield str(copy)


def _first_sequences(given: Library | PathLike) -> list[bytes]:
    """Return the letters of a sequence file's first records, or an empty list for other input."""
    if isinstance(given, Library) or not os.path.isfile(given):
        return []
    with open_source(given) as source:
        if kind_of(source.head) not in (Kind.FASTA, Kind.GENBANK, Kind.EMBL):
            return []
        records = islice(read_records(source, "a protein"), _RECORDS_TO_TELL)
        return [b"".join(record.letters.split()) for record in records]


def cannot_be_an_alignment(given: Library | PathLike) -> bool:
    """Return whether the input's first sequences differ in length and have no gaps."""
    sequences = _first_sequences(given)
    return len(set(map(len, sequences))) > 1 and not any(b"-" in row for row in sequences)


def holds_proteins(given: Library | PathLike) -> bool:
    """Return whether the input is a file of proteins, rather than an alignment or families.

    Several sequences count as an alignment only if they have gaps and are equally long.
    """
    sequences = _first_sequences(given)
    has_gaps = any(b"-" in row for row in sequences)
    is_aligned = len(sequences) > 1 and has_gaps and len(set(map(len, sequences))) == 1
    return bool(sequences) and not is_aligned


def proteins_in(path: PathLike) -> Iterator[DigitalSequence]:
    """Yield a file's proteins without gaps. An inner stop becomes X, so that positions hold."""
    for name, _, codes, *_ in read_proteins(path, Reading(gaps="remove")):
        yield DigitalSequence(
            AMINO, name=name, sequence=codes.rstrip(_STOP).replace(_STOP, _UNKNOWN)
        )


def chosen_protein(
    given: Library | PathLike, name: str | None, longest: int = _native.LONGEST_SEQUENCE
) -> DigitalSequence | None:
    """Return a file's only protein, or the named one, or None if the input is read as families.

    Raises PossumError if the protein is missing, empty, or has over ``longest`` residues.
    """
    given, name = _path_and_name(given, name)
    if isinstance(given, Library):
        return None
    if len(_first_sequences(given)) == 1:
        protein = next(proteins_in(given))
    elif name is None or not cannot_be_an_alignment(given):
        return None
    elif (protein := next((p for p in proteins_in(given) if p.name == name), None)) is None:
        raise PossumError(f"{os.fspath(given)}: holds no protein {name}; check the name")
    if not len(protein):
        raise PossumError(f"{os.fspath(given)}: {protein.name} is empty; give a protein")
    if len(protein) > longest:
        raise PossumError(
            f"{os.fspath(given)}: {protein.name} has over {longest:,} residues, which is too long "
            "to align; cut it in parts"
        )
    return protein


class ProteinProfiler:
    """Makes a protein's profile, from similar proteins in ``database`` if that is given."""

    def __init__(self, database: Index | Paths | None = None, iterations: int = 1) -> None:
        self._iterations, self._targets = iterations, None
        if database is not None:
            if iterations < 1:
                raise PossumError(f"--iterations cannot be {iterations}; give 1 or more")
            index = as_index(database)
            self._targets = as_targets((n, index.codes_of(n)) for n in range(index.distinct))

    def profile_of(self, protein: DigitalSequence) -> Profile:
        """Build a profile with a column for each residue, by jackhmmer if there is a database."""
        builder, background = Builder(AMINO, architecture="hand"), Background(AMINO)
        if self._targets is None:
            return Profile.of(builder.build(protein, background)[0])
        from pyhmmer.hmmer import jackhmmer

        with _native.FlushSubnormals():
            (last,) = jackhmmer(
                [protein], self._targets, max_iterations=self._iterations, cpus=1, builder=builder
            )
        # The alignment's reference line keeps one column for each residue of the query.
        return Profile.of(builder.build_msa(last.msa, background)[0])


def _path_and_name(
    given: Library | PathLike, name: str | None
) -> tuple[Library | PathLike, str | None]:
    """Split ``FILE:NAME`` into a path and a name, unless ``name`` is given or the path exists."""
    if isinstance(given, Library) or name is not None or os.path.exists(given):
        return given, name
    path, _, suffix = os.fspath(given).rpartition(":")
    return (path, suffix) if os.path.exists(path) or is_library_name(path) else (given, None)


def chosen_families(given: Library | PathLike, name: str | None) -> tuple[StoredLibrary, range]:
    """Open a library, and return it with the numbers of the chosen families.

    All are chosen, unless a name is given or follows the path after a colon.
    """
    given, name = _path_and_name(given, name)
    library = as_library(given, seeds=True)
    if name is None:
        return library, range(len(library))
    number = library.find(name)
    return library, range(number, number + 1)


def load_profile(given: Library | PathLike, name: str | None = None) -> tuple[str, Profile]:
    """Return the name and profile of the named family or protein, or else of the only one.

    Raises PossumError if the input holds several families and none is named.
    """
    if (protein := chosen_protein(given, name)) is not None:
        return protein.name, ProteinProfiler().profile_of(protein)
    library, numbers = chosen_families(given, name)
    if len(numbers) > 1:
        raise PossumError(
            f"{library.store.name}: holds {len(library):,} families; choose one, as in "
            f"{library.store.name}:{library[0].name}"
        )
    return library[numbers[0]].name, library.profile(numbers[0])
