"""Groups files by their genome, and chooses the one to read by what each holds."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Literal

from possum.errors import counted, log, some_of
from possum.io.streams import open_source
from possum.progress import tracked
from possum.samples.file_formats import (
    FileFormat,
    Recogniser,
    coding_features,
    genome_name,
    stem_of,
)
from possum.samples.pairing import known_bases, with_genomes, without_release
from possum.samples.sample_file import SampleFile
from possum.sequences.coding.other_files import essence, proteins_in
from possum.sequences.reading import Reading

# Which files of one folder are one genome: those that differ only in their suffix ("suffix"), those
# that also differ in last words such as _protein ("ending"), or all of them ("folder").
Grouping = Literal["suffix", "ending", "folder"]

_ANNOTATIONS = (FileFormat.GENBANK, FileFormat.EMBL, FileFormat.FEATURES)
_WITH_GENES = (*_ANNOTATIONS, FileFormat.PROTEINS, FileFormat.CODING)


def _proteins_of(path: str) -> set[bytes]:
    """Return the set of a file's proteins, normalised so that files can be compared."""
    with open_source(path) as source:
        return {essence(record.letters) for record in proteins_in(source)}


def _with_proteins_of_their_own(samples: list[SampleFile]) -> list[SampleFile]:
    """Return the files, without any whose proteins are all in one of the others.

    Of files with the same proteins, the one with the shortest path stays.
    """
    kept: dict[SampleFile, set[bytes]] = {}
    contents = ((sample, _proteins_of(sample.path)) for sample in samples)
    for sample, own in sorted(contents, key=lambda pair: (-len(pair[1]), len(pair[0].path))):
        if not any(own <= others for others in kept.values()):
            kept[sample] = own
    return [sample for sample in samples if sample in kept]


def _least_masked(samples: list[SampleFile]) -> list[SampleFile]:
    """Return the DNA files, keeping of those with equally many letters the one with fewest N."""
    by_size: dict[int, list[tuple[int, SampleFile]]] = defaultdict(list)
    for sample in samples:
        known, letters = known_bases(sample.path)
        by_size[letters].append((known, sample))
    kept = {max(alike, key=lambda pair: pair[0])[1] for alike in by_size.values()}
    return [sample for sample in samples if sample in kept]


def _joined_by_features(samples: list[SampleFile]) -> dict[object, tuple[str, str]]:
    """Return a lookup that puts a file of proteins in the same group as its GFF file.

    It maps a GFF file's folder and name, which its proteins share, to that folder and the name of
    its DNA. If the DNA lies in another folder, the files are sorted into folders by kind, so the
    name alone is a key too. Ambiguous keys are left out.
    """
    places: dict[object, set[tuple[str, str]]] = defaultdict(set)
    for path, genome, *_ in samples:
        if genome:
            folder, name = os.path.dirname(path), genome_name(path)
            for each in {name, without_release(name)}:
                is_apart = each and folder != os.path.dirname(genome)
                for key in ((folder, each), *[each] * bool(is_apart)):
                    places[key].add((folder, genome_name(genome)))
    return {key: own.pop() for key, own in places.items() if len(own) == 1}


class Chooser:
    """Groups files by genome, chooses which to read, and keeps count of the choices for the log."""

    def __init__(self, reading: Reading, recogniser: Recogniser) -> None:
        self._reading = reading
        self.recogniser = recogniser
        self._taken: Counter[FileFormat] = Counter()
        self._passed_over: list[str] = []

    def paired(self, files: Sequence[str]) -> list[SampleFile]:
        """Return a sample for each file, with each GFF file that needs DNA paired with it."""
        return with_genomes(files, self.recogniser, self._reading.may_call_genes)

    def usable_format(self, sample: SampleFile) -> FileFormat:
        """Return a sample's file format, or ``OTHER`` for a GFF file whose DNA is missing."""
        file_format = self.recogniser.file_format(sample.path)
        is_bare = file_format in (FileFormat.FEATURES, FileFormat.NO_GENES) and not sample.genome
        return (
            FileFormat.OTHER
            if is_bare and self.recogniser.lacks_sequences(sample.path)
            else file_format
        )

    def _rank(self, file_format: FileFormat) -> int:
        """Return a file format's rank, where 0 is best. DNA comes first if genes are called."""
        formats = list(FileFormat)
        if self._reading.call_genes:
            formats = [
                FileFormat.DNA,
                *_ANNOTATIONS,
                FileFormat.NO_GENES,
                FileFormat.PROTEINS,
                FileFormat.CODING,
                FileFormat.OTHER,
            ]
        if self._reading.six_frames or self._reading.reads:
            formats = [FileFormat.DNA, FileFormat.OTHER, FileFormat.CODING, *formats]
        return formats.index(file_format)

    def _among_equals(self, samples: list[SampleFile], file_format: FileFormat) -> list[SampleFile]:
        """Return the files to read among a genome's several files of the same file format.

        Files that may hold different sequences all stay, as separate samples.
        """
        if file_format is FileFormat.PROTEINS:
            return _with_proteins_of_their_own(samples)
        if file_format is FileFormat.DNA:
            return _least_masked(samples)
        if file_format in (FileFormat.OTHER, FileFormat.NO_GENES):
            return samples[:1]
        stems = {stem_of(sample.path) for sample in samples}
        if file_format is FileFormat.CODING or (
            file_format is not FileFormat.FEATURES and len(stems) == len(samples)
        ):
            return samples
        return [max(samples, key=lambda s: (".abinitio." not in s.path, coding_features(s.path)))]

    def _of_one_genome(self, name: str, samples: list[SampleFile]) -> Iterator[SampleFile]:
        """Yield the sample for one genome's files, or several if no one file can stand for all.

        A single sample gets ``name``, and lists the other files to check its proteins against. The
        files that are not chosen are noted for the log.
        """
        formats = {sample: self.usable_format(sample) for sample in samples}
        best = min(formats.values(), key=self._rank)
        equals = [sample for sample in samples if formats[sample] is best]
        chosen = self._among_equals(equals, best) if len(set(equals)) > 1 else equals
        rest = [sample for sample in samples if sample not in chosen]
        self._taken[best] += bool(rest)
        self._passed_over += [os.path.basename(sample.path) for sample in rest]
        if chosen[1:]:
            is_told = all(name in os.path.basename(sample.path) for sample in chosen)
            yield from (
                s._replace(name="" if is_told else f"{name}_{stem_of(s.path)}") for s in chosen
            )
            return
        to_check = (
            _WITH_GENES
            if best in _ANNOTATIONS
            else [FileFormat.CODING] * (best is FileFormat.PROTEINS)
        )
        others = (
            []
            if self._reading.call_genes or self._reading.six_frames
            else [s.path for s in rest if formats[s] in to_check]
        )
        yield chosen[0]._replace(name=name, others=tuple(others))

    def choose(self, files: Sequence[str], grouping: Grouping, top: str = "") -> list[SampleFile]:
        """Group the files by genome, and return a sample for each genome.

        ``top`` names a genome whose files have no name for it and whose folder is just called
        "data".
        """
        groups: dict[tuple[str, str], list[SampleFile]] = defaultdict(list)
        samples = self.paired(files)
        known = {(os.path.dirname(sample.path), genome_name(sample.path)) for sample in samples}
        joined = _joined_by_features(samples)
        for sample in samples:
            folder, name = os.path.dirname(sample.path), stem_of(sample.path)
            if grouping == "folder":
                name = os.path.basename(folder)
            elif grouping == "ending":
                name = genome_name(sample.genome or sample.path)
                is_in_release = (folder, without_release(name)) in known and name[-1:].isdigit()
                if (
                    is_in_release
                    and not sample.genome
                    and self.recogniser.lacks_sequences(sample.path)
                ):
                    name = without_release(name)
                if not sample.genome:
                    folder, name = joined.get((folder, name)) or joined.get(name, (folder, name))
            groups[folder, name].append(sample)
        chosen = []
        for (folder, name), own in tracked("choosing the files", groups.items()):
            if not own[1:]:
                chosen.append(own[0]._replace(name=name if grouping == "folder" else ""))
                continue
            above = os.path.basename(os.path.abspath(folder))
            names = Counter(genome_name(sample.path) for sample in own)
            name = name or next((each for each in names if each and names[each] > 1), "")
            chosen += self._of_one_genome(name or (top if above == "data" else above), own)
        return chosen

    def say_what_was_chosen(self) -> None:
        """Log which file formats were read and which files were not, if there was any choice."""
        if self._passed_over:
            counts = self._taken.items()
            choices = ", ".join(f"{f.value} for {counted(n, 'genome')}" for f, n in counts if n)
            others = some_of(self._passed_over, 3)
            log.info("a genome has several files; reading %s, and not %s", choices, others)
