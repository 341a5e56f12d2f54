"""Finds and reads the families in files, folders and tar archives.

pyhmmer is slow to import and plain HMMs do without it, so the modules that use it are imported only
where they are needed.
"""

from __future__ import annotations

import os
import tarfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby
from typing import IO, TYPE_CHECKING, cast

from possum.errors import PossumError, counted, log, some_of
from possum.families.hmm_batches import read_hmm_batches
from possum.families.record_batch import RecordBatch
from possum.families.tables.lists import LIST_SUFFIX, names_in
from possum.io.sniff import Kind, kind_of, wrong_kind
from possum.io.streams import (
    Source,
    decompressed,
    files_in,
    open_source,
    resolve_pressed,
    without_compression,
)
from possum.progress import tracked

if TYPE_CHECKING:
    from pyhmmer.plan7 import HMM

    from possum.families.alignments import Seed

_HMM_KINDS = (Kind.HMM, Kind.BINARY_HMM)
_ALIGNMENT_KINDS = (Kind.STOCKHOLM, Kind.CLUSTAL, Kind.FASTA)
_PRESSED_SUFFIXES = (".h3m", ".h3i", ".h3f", ".h3p")


@dataclass
class ArchiveExtras:
    """Collects the lists of families in folders and archives, and warnings about skipped files."""

    lists: dict[str, tuple[str, ...]] = field(default_factory=dict)  # by file name
    warnings: list[str] = field(default_factory=list)
    is_downloaded: bool = False  # if so, a path that leads out of an archive is refused


def _is_pressed_copy(name: str, has_original: bool) -> bool:
    """Return whether a file is one of hmmpress's to skip: any but an .h3m without its original."""
    return name.endswith(_PRESSED_SUFFIXES) and (has_original or not name.endswith(".h3m"))


def folder_members(path: str) -> Iterator[Source]:
    """Yield a folder's files but for hmmpress's copies, each open until the next is asked for."""
    for file in tracked("reading the folder", files_in(path)):
        if not _is_pressed_copy(file.name, file.with_suffix("").exists()):
            with open_source(file) as source:
                yield source


def archive_members(source: Source, is_downloaded: bool = False) -> Iterator[Source]:
    """Yield a tar archive's regular files, decompressed and without the hidden ones.

    Raise PossumError if the archive is damaged, or was downloaded and has a path that leads out of
    it.
    """
    try:
        with tarfile.open(fileobj=cast(IO[bytes], source), mode="r|") as archive:
            for member in archive:
                if is_downloaded and (
                    member.name.startswith("/") or ".." in member.name.split("/")
                ):
                    raise PossumError(
                        f"{source.name}: {member.name!r} leads out of the archive; "
                        "do not trust this copy, and download it from its publisher"
                    )
                hidden = os.path.basename(member.name).startswith(".")
                if member.isfile() and not hidden and (file := archive.extractfile(member)):
                    yield decompressed(file, f"{source.name}: {member.name}")
        while source.read(1 << 20):
            pass  # read to the end, where the compression's checksum is verified
    except tarfile.TarError as error:
        raise PossumError(f"{source.name}: damaged archive ({error}); download it again") from None


def _is_named_as(source: Source, *suffixes: str) -> bool:
    """Return whether a file's name ends in one of the suffixes, ignoring case and compression."""
    return without_compression(source.name.lower()).endswith(suffixes)


def _seeds_in(source: Source) -> Iterator[Seed]:
    """Yield the seed alignments in a file, importing pyhmmer only now."""
    from possum.families.alignments import read_seeds

    return read_seeds(source)


def _collection(
    name: str,
    members: Iterator[Source],
    kinds: tuple[Kind, ...],
    expected: str,
    enclosures: ArchiveExtras,
) -> Iterator[Source | Seed]:
    """Yield the HMM files among a folder's or an archive's members, or else the seed alignments.

    Seeds get the facts of the .info file of the same name. Lists of families, and a warning about
    skipped files, are added to ``enclosures``. Raise PossumError if no member is of the ``kinds``,
    which ``expected`` names for the message.
    """
    others, found, seeds, infos = [], set(), [], {}
    for source in members:
        kind, base = kind_of(source.head), os.path.basename(source.name)
        if _is_named_as(source, ".info"):
            from possum.families.alignments import info_facts

            infos[base.partition(".")[0]] = info_facts(source)
        elif _is_named_as(source, LIST_SUFFIX) and kind is Kind.UNKNOWN:
            enclosures.lists[base.rpartition(": ")[2]] = names_in(source)
        elif kind in _HMM_KINDS and kind in kinds:
            if not _is_pressed_copy(source.name, source.name[:-4] in found):
                found.add(source.name)
                yield source
        elif kind in kinds and not _is_named_as(source, ".dat"):
            seeds += [(base, seed) for seed in _seeds_in(source)]
        elif _is_named_as(source, ".hmm") and Kind.HMM in kinds:
            raise wrong_kind(source, expected)
        elif not source.name.endswith((*_PRESSED_SUFFIXES, ".ssi")):
            others.append(base)
    if found:  # beside HMMs, alignments are their seeds or other data, not more families
        others += dict(seeds)
    elif not seeds:
        raise PossumError(f"{name}: holds no {expected}; check the path")
    else:
        for base, seed in seeds:
            info = infos.get(base.partition(".")[0], {})
            has_accession = seed.format == "stockholm" and "AC" in seed.facts
            yield seed._replace(facts=info | seed.facts if has_accession else seed.facts | info)
    if others:
        enclosures.warnings.append(
            f"{name}: skipping {counted(len(others), 'file')}: {some_of(others, 3)}"
        )


def _find(
    path: str, kinds: tuple[Kind, ...], expected: str, enclosures: ArchiveExtras
) -> Iterator[Source | Seed]:
    """Yield the HMM files or the seed alignments in a file, folder or tar archive.

    A file stays open until the next is asked for. Raise PossumError if the path holds none of the
    ``kinds``, which ``expected`` names for the message.
    """
    if os.path.isdir(path):
        yield from _collection(path, folder_members(path), kinds, expected, enclosures)
        return
    with open_source(resolve_pressed(path)) as source:
        kind = kind_of(source.head)
        if kind is Kind.TAR:
            members = archive_members(source, enclosures.is_downloaded)
            yield from _collection(source.name, members, kinds, expected, enclosures)
        elif kind not in kinds:
            raise wrong_kind(source, expected)
        elif kind in _HMM_KINDS:
            yield source
        else:
            yield from _seeds_in(source)


def _read(
    path: str,
    kinds: tuple[Kind, ...],
    expected: str,
    threads: int = 1,
    enclosures: ArchiveExtras | None = None,
) -> Iterator[RecordBatch | Seed]:
    """Yield the HMMs at a path in batches, or its seeds, and then warn of the skipped files."""
    enclosures = enclosures or ArchiveExtras()
    found = _find(path, kinds, expected, enclosures)
    for are_hmms, group in groupby(found, lambda each: isinstance(each, Source)):
        if are_hmms:
            yield from read_hmm_batches(cast("Iterator[Source]", group), threads)
        else:
            yield from cast("Iterator[Seed]", group)
    while enclosures.warnings:  # held back, because finding runs ahead of parsing, which may fail
        log.warning("%s", enclosures.warnings.pop(0))


def read_record_batches(
    path: str, threads: int, seeds: bool = False, enclosures: ArchiveExtras | None = None
) -> Iterator[RecordBatch | Seed]:
    """Yield the HMMs of a file, folder or tar archive in their order, in batches.

    With ``seeds``, the path may hold seed alignments instead, which come one by one. Lists of
    families that are found on the way are added to ``enclosures``.
    """
    if seeds:
        return _read(
            path,
            _HMM_KINDS + _ALIGNMENT_KINDS,
            "profile HMMs or seed alignments",
            threads,
            enclosures,
        )
    return _read(path, _HMM_KINDS, "profile HMMs", threads, enclosures)


def read_families(path: str) -> Iterator[HMM]:
    """Yield each HMM of a file, folder or tar archive as a pyhmmer HMM."""
    from possum.families.hmm_files import hmms_in

    for batch in read_record_batches(path, threads=1):
        yield from hmms_in(cast(RecordBatch, batch))


def read_seed_files(path: str) -> Iterator[Seed]:
    """Yield the seed alignments of a file, folder or tar archive, not yet parsed."""
    return cast("Iterator[Seed]", _read(path, _ALIGNMENT_KINDS, "seed alignments"))
