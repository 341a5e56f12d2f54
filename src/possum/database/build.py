"""Makes an index from sequence files. Residues pass through a temporary file, not memory."""

from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, compress
from typing import IO, Any, NamedTuple, Unpack

import numpy as np
from numpy.typing import NDArray

from possum import _native
from possum.database.given import NAME, Sequences, paths_or_source
from possum.database.index import KIND, VERSION, Index, Input, StoredIndex, read_index
from possum.database.names import Names
from possum.database.suffixes import USUAL_GROUPS, reduced_groups, write_suffixes
from possum.errors import PossumError, counted, log, some_of
from possum.io.outputs import binary_output, refuse_overwriting
from possum.io.store import (
    Store,
    StoreWriter,
    contents_of,
    is_store,
    map_file,
    offsets_of,
    scratch_file,
)
from possum.io.streams import CHUNK, PathLike, Paths, Source, as_paths, open_source
from possum.io.text import decode
from possum.keywords import ReadingValues
from possum.parallel import CALLING_THREAD, ordered_map, thread_count
from possum.progress import tracked
from possum.pssm.alphabets import DNA, PROTEIN, Alphabet
from possum.samples.finding import find_samples
from possum.samples.reading import batches_in, read_sample
from possum.samples.sample_file import SampleFile
from possum.sequences.batches import ProteinBatch, ReadCount, in_batches, reads_in_all
from possum.sequences.files import read_records
from possum.sequences.nucleotides import digitize_bases, has_only_bases, looks_like_dna, peek
from possum.sequences.proteins import Protein, as_proteins
from possum.sequences.reading import Reading

_BATCH = 4096


class Indexing(NamedTuple):
    """Holds the settings for reading sequence files into an index."""

    reading: Reading = Reading()
    dna: bool = False  # accept DNA, and index it untranslated
    expect_dna: bool = False  # take letters that are all bases for DNA, even if too few to tell
    algorithm: str = "auto"  # a temporary index gets the suffix array that this needs
    threads: int = 1


class _Spool:
    """Collects records in input order, with their residues in a file and lengths in memory."""

    def __init__(self, file: IO[bytes]) -> None:
        self.file, self.alphabet = file, PROTEIN
        self.inputs: list[Input] = []
        self.reads: list[ReadCount | None] = []
        self.too_long: list[str] = []
        self.lengths, self.header_lengths = array("q"), array("q")

    def _proteins_or_dna(self, sample: SampleFile, indexing: Indexing) -> Iterator[Protein]:
        """Yield a file's records as codes, and set ``alphabet`` to DNA if the file looks like DNA.

        Raises PossumError if earlier files had the other alphabet.
        """
        with open_source(sample.path) as source:
            first, records = peek(read_records(source, "sequences", genome=sample.genome))
            is_dna = looks_like_dna(first) or (indexing.expect_dna and has_only_bases(first))
            if first and self.lengths and is_dna != (self.alphabet is DNA):
                raise PossumError(f"{source.name}: DNA and proteins are mixed; use separate files")
            if is_dna:
                self.alphabet = DNA
                for record in records:
                    yield Protein(
                        record.name, record.description, digitize_bases(record, source.name)
                    )
            else:
                yield from as_proteins(records, source.name, indexing.reading.gaps)

    def _without_too_long(self, batch: ProteinBatch) -> ProteinBatch:
        """Return the batch with overlong proteins emptied, and add their names to ``too_long``."""
        is_kept = batch.lengths <= _native.LONGEST_SEQUENCE
        if is_kept.all() or self.alphabet is DNA:
            return batch
        self.too_long += [decode(name) for name in compress(batch.names(), ~is_kept)]
        codes = b"".join(compress(batch.sequences(), is_kept))
        return batch._replace(codes=codes, lengths=batch.lengths * is_kept)

    def read(
        self, sample: SampleFile, indexing: Indexing, names: Names, source: Source | None
    ) -> Iterator[ProteinBatch]:
        """Yield a file's records in batches, and then warn of duplicate names.

        The first file that has any records decides the alphabet. ``source`` stands for the file.
        """
        if source:
            batches = batches_in(source, sample, indexing.reading, indexing.threads, [])
        elif indexing.reading.may_call_genes or indexing.reading.six_frames or not indexing.dna:
            batches = read_sample(sample, indexing.reading, indexing.threads)
        else:
            batches = in_batches(self._proteins_or_dna(sample, indexing))
        for batch in batches:
            names.add(batch)
            yield batch
        names.warn_of_duplicates(sample.path, self.alphabet.name)

    def take(self, path: str, batches: Iterable[ProteinBatch]) -> Iterator[bytes]:
        """Spool the residues of a file's batches, and yield each batch's headers.

        The file is added to ``inputs`` after its last batch.
        """
        records_before, residues, reads = len(self.lengths), 0, None
        for whole in batches:
            reads = reads_in_all([reads, whole.reads])
            residues += len(whole.codes)
            batch = self._without_too_long(whole)
            self.file.write(batch.codes)
            self.lengths.frombytes(batch.lengths.tobytes())
            self.header_lengths.frombytes(batch.header_lengths.tobytes())
            yield batch.headers
        self.reads.append(reads)
        self.inputs.append(Input(path, len(self.lengths) - records_before, residues))


def _write_sequences(
    store: StoreWriter, spooled: NDArray[np.uint8], places: NDArray[np.int64], threads: int
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Write each distinct sequence once, shortest first, with its traits.

    ``spooled`` has the records' residues, each from its entry in ``places`` on. Returns the numbers
    of the records that are not empty, grouped by sequence, and where each sequence's group starts.
    """
    records, record_starts = _native.grouped(spooled, places)
    chosen = records[record_starts[:-1]]
    lengths = np.diff(places)[chosen]
    starts = offsets_of(lengths)
    threads = threads if len(spooled) > CHUNK else CALLING_THREAD

    def in_pieces(work: Callable[[int], Any]) -> Iterator[Any]:
        """Call ``work`` on threads with the first sequence of each batch, for results in order."""
        return ordered_map(work, range(0, len(chosen), _BATCH), threads, ahead=2)

    gathered = in_pieces(lambda f: _native.gathered(spooled, places, chosen[f : f + _BATCH]))
    store.add_pieces("residues", np.uint8, gathered)
    store.add("starts", starts)
    residues = store.written("residues")

    def batch(first: int) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
        """Return the residues of the batch from sequence ``first`` on, and the offsets in them."""
        borders = starts[first : first + _BATCH + 1]
        return residues[borders[0] : borders[-1]], borders - borders[0]

    store.add_pieces("traits", np.uint8, in_pieces(lambda f: _native.sequence_traits(*batch(f))))
    return records, record_starts


def _write_records(
    store: StoreWriter,
    spool: _Spool,
    samples: Sequence[SampleFile],
    batches: Sequence[Iterable[ProteinBatch]],
    threads: int,
) -> dict[str, Any]:
    """Write the headers and the sequences of each sample's batches, and return their facts."""
    headers = map(spool.take, (x.path for x in tracked("reading the samples", samples)), batches)
    store.add_pieces("headers", np.uint8, chain.from_iterable(headers))
    store.add("header_starts", offsets_of(spool.header_lengths))
    spooled, places = np.frombuffer(map_file(spool.file), np.uint8), offsets_of(spool.lengths)
    if spool.alphabet is DNA:
        records, record_starts = np.arange(len(spool.lengths)), np.arange(len(places))
        store.add("residues", spooled)
        store.add("starts", places)
    else:
        records, record_starts = _write_sequences(store, spooled, places, threads)
    store.add("records", records)
    store.add("record_starts", record_starts)
    return {
        "inputs": spool.inputs,
        "samples": [[sample.name, sample.genome] for sample in samples],
        "groups": [sample.group for sample in samples],
        "details": [sample.details for sample in samples],
        "reads": spool.reads,
        "too_long": spool.too_long,
        "alphabet": spool.alphabet.name,
    }


def _write_suffix_arrays(
    store: StoreWriter, alphabet: Alphabet, esa: bool, reduced: int
) -> dict[str, Any]:
    """Write the suffix arrays that are asked for, and return their facts.

    ``esa`` asks for the plain one, and ``reduced``, unless 0, for one on that many groups.
    """
    groupings = {"esa": list(alphabet.letters)} if esa else {}
    if reduced:
        groupings["reduced"] = reduced_groups(reduced)
    written = {
        kind: write_suffixes(store, kind, store.written("residues"), alphabet, groups)
        for kind, groups in groupings.items()
    }
    return {"suffix_arrays": written}


def _needed_by(algorithm: str) -> tuple[bool, int]:
    """Return whether an algorithm needs the plain suffix array, and a reduced one's groups or 0."""
    return algorithm in ("esa", "words"), USUAL_GROUPS if algorithm == "reduced" else 0


def _write_index(
    store: StoreWriter,
    samples: list[SampleFile],
    indexing: Indexing,
    esa: bool = False,
    reduced: int = 0,
    source: Source | None = None,
) -> None:
    """Read the samples, write their whole index to ``store``, and finish the store."""
    with scratch_file() as scratch, scratch_file() as digests:
        spool, names = _Spool(scratch), Names(digests)
        batches = [spool.read(sample, indexing, names, source) for sample in samples]
        facts = _write_records(store, spool, samples, batches, indexing.threads)
    if spool.alphabet is DNA and reduced:
        raise PossumError(
            f"{samples[0].path}: DNA has no reduced alphabet; use its plain suffix array"
        )
    store.finish(facts | _write_suffix_arrays(store, spool.alphabet, esa, reduced))


def write_shard(
    output: PathLike,
    samples: Sequence[SampleFile],
    batches: Sequence[Iterable[ProteinBatch]],
    indexing: Indexing,
    of_whole: dict[str, Any],
) -> None:
    """Write an index of some proteins of each sample, with the facts ``of_whole`` samples."""
    with binary_output(output, is_store=True) as file, scratch_file() as scratch:
        store = StoreWriter(file, KIND, VERSION)
        facts = _write_records(store, _Spool(scratch), samples, batches, indexing.threads)
        facts |= _write_suffix_arrays(store, PROTEIN, *_needed_by(indexing.algorithm))
        store.finish(facts | of_whole)
    _warn_of_skipped(read_index(output))


def index_of_codes(
    codes: NDArray[np.uint8], starts: NDArray[np.int64], threads: int
) -> StoredIndex:
    """Return a temporary index with a nameless record for each protein in ``codes``."""
    with scratch_file() as file:
        writer = StoreWriter(file, KIND, VERSION, is_temporary=True)
        writer.add("headers", np.empty(0, np.uint8))
        writer.add("header_starts", np.zeros_like(starts))
        records, record_starts = _write_sequences(writer, codes, starts, threads)
        writer.add("records", records)
        writer.add("record_starts", record_starts)
        inputs = [Input("", len(starts) - 1, len(codes))]
        writer.finish(
            {"inputs": inputs, "too_long": [], "alphabet": PROTEIN.name, "suffix_arrays": {}}
        )
        store = Store(map_file(file), "the proteins", KIND, VERSION)
    store.trust()
    return StoredIndex(store)


def _warn_of_skipped(index: StoredIndex) -> StoredIndex:
    """Warn of any proteins that the index left out as too long, and return the index."""
    if names := index.too_long:
        log.warning(
            "skipping %s over HMMER's limit of 100,000 residues: %s",
            counted(len(names), "protein"),
            some_of(names),
        )
    return index


def build_index(
    sequences: Sequences,
    output: PathLike,
    *,
    esa: bool = False,
    reduced: int | None = None,
    cpus: int | None = None,
    **options: Unpack[ReadingValues],
) -> Index:
    """Index sequence files, and write the index to ``output``.

    Proteins of over 100,000 residues are skipped with a warning.

    Args:
        sequences: Files of sequences, or folders, lists or sheets of genomes, or proteins in any
            form that ``Searcher.search`` takes.
        output: The file for the index.
        esa: Whether to add the enhanced suffix array. With it, DNA can be indexed too.
        reduced: The number of groups of amino acids, from 2 to 19, for a suffix array on a reduced
            alphabet. By default there is none.
        cpus: The number of threads. By default, one for each usable core.
        **options: The other flags of ``possum index``. For example, ``gaps`` says whether to
            ``"remove"`` gap characters or ``"mask"`` them as X, and ``call_genes`` finds the
            proteins of nucleotide sequences.

    Returns:
        The new index, opened.

    Raises:
        PossumError: If an option is invalid, an input cannot be read, or the output cannot be
            written.
    """
    values: dict[str, Any] = {"cds": None, **options}
    reading = Reading(**values)
    given = paths_or_source(sequences)
    if isinstance(given, Source):
        return write_index(
            [SampleFile(NAME, name=NAME)], output, reading, cpus, esa, reduced, given
        )
    return write_index(find_samples(given, reading), output, reading, cpus, esa, reduced)


def write_index(
    samples: list[SampleFile],
    output: PathLike,
    reading: Reading,
    cpus: int | None,
    esa: bool = False,
    reduced: int | None = None,
    source: Source | None = None,
) -> Index:
    """Write the index of these samples to ``output`` and open it, as ``build_index`` does.

    ``source`` is the content of the only sample, if that is no file.
    """
    if source is None:
        refuse_overwriting([file for sample in samples for file in sample.files], [output])
    if reduced is not None:
        reduced_groups(reduced)
    with binary_output(output, is_store=True) as file:
        indexing = Indexing(
            reading, dna=esa and not (reading.cds or reading.protein), threads=thread_count(cpus)
        )
        _write_index(StoreWriter(file, KIND, VERSION), samples, indexing, esa, reduced or 0, source)
    return Index(_warn_of_skipped(read_index(output)))


def as_index(sequences: Index | Paths, indexing: Indexing | None = None) -> StoredIndex:
    """Return the contents of an index or its file, or build a temporary index of sequence files.

    Raises PossumError for an index of DNA, unless ``indexing.dna`` allows it.
    """
    indexing = indexing or Indexing()
    index = (
        contents_of(sequences)
        if isinstance(sequences, Index)
        else _load(as_paths(sequences), indexing)
    )
    if index.alphabet is DNA and not indexing.dna:
        raise PossumError(
            f"{index.store.name}: an index of DNA, not protein; make it with --call-genes"
        )
    return index


def _load(paths: list[str], indexing: Indexing) -> StoredIndex:
    """Open an index file, which must be the only path, or build a temporary index of the files."""
    if stored := [path for path in paths if is_store(path, KIND)]:
        if len(paths) > 1:
            raise PossumError(
                f"{stored[0]}: an index cannot be joined to other input; give it alone"
            )
        return _warn_of_skipped(read_index(stored[0]))
    return index_of_samples(find_samples(paths, indexing.reading), indexing, ", ".join(paths))


def index_of_samples(
    samples: list[SampleFile], indexing: Indexing, name: str, source: Source | None = None
) -> StoredIndex:
    """Return a temporary index of the samples, which has this name in messages.

    ``source`` is the content of the only sample, if that is open already.
    """
    with scratch_file() as file:
        writer = StoreWriter(file, KIND, VERSION, is_temporary=True)
        _write_index(writer, samples, indexing, *_needed_by(indexing.algorithm), source)
        store = Store(map_file(file), name, KIND, VERSION)
    store.trust()
    return _warn_of_skipped(StoredIndex(store))
