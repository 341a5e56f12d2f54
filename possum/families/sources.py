"""Finds the families in files, folders and tar archives."""

import os
import tarfile
from collections.abc import Iterator
from typing import IO, cast

from pyhmmer.plan7 import HMM

from possum.errors import PossumError, counted, log, some_of
from possum.formats.hmm_files import read_hmms
from possum.formats.sniff import Kind, kind_of, wrong_kind
from possum.formats.streams import Source, decompressed, files_in, open_source

_HMM_KINDS = (Kind.HMM, Kind.BINARY_HMM)
_PRESSED_SUFFIXES = (".h3m", ".h3i", ".h3f", ".h3p")


def resolve_pressed(path: str) -> str:
    """hmmpress lets people delete the text file, and go on naming it."""
    return path + ".h3m" if not os.path.exists(path) and os.path.isfile(path + ".h3m") else path


def _is_pressed_copy(name: str, has_original: bool) -> bool:
    return name.endswith(_PRESSED_SUFFIXES) and (has_original or not name.endswith(".h3m"))


def _folder_members(path: str) -> Iterator[Source]:
    for file in files_in(path):
        if not _is_pressed_copy(file.name, file.with_suffix("").exists()):
            with open_source(file) as source:
                yield source


def _archive_members(source: Source) -> Iterator[Source]:
    try:
        with tarfile.open(fileobj=cast(IO[bytes], source), mode="r|") as archive:
            for member in archive:
                hidden = os.path.basename(member.name).startswith(".")
                if member.isfile() and not hidden and (file := archive.extractfile(member)):
                    yield decompressed(file, f"{source.name}: {member.name}")
        while source.read(1 << 20):
            pass  # the compression's checksum comes last
    except tarfile.TarError as error:
        raise PossumError(f"{source.name}: damaged archive ({error}); download it again") from None


def _collection(name: str, members: Iterator[Source]) -> Iterator[HMM]:
    """The models of a folder or archive, which may hold other files too."""
    others, found = [], set()
    for source in members:
        if kind_of(source.head) in _HMM_KINDS:
            if not _is_pressed_copy(source.name, source.name[:-4] in found):
                found.add(source.name)
                yield from read_hmms(source)
        elif ".hmm" in os.path.basename(source.name).lower()[-8:]:
            if not source.name.endswith((*_PRESSED_SUFFIXES, ".dat", ".ssi")):
                raise wrong_kind(source, "profile HMMs")
        else:
            others.append(os.path.basename(source.name))
    if not found:
        raise PossumError(f"{name}: holds no HMM file; check the path")
    if others:
        log.warning(
            "%s: passing over %s: %s", name, counted(len(others), "file"), some_of(others, 3)
        )


def read_families(path: str) -> Iterator[HMM]:
    if os.path.isdir(path):
        yield from _collection(path, _folder_members(path))
        return
    with open_source(resolve_pressed(path)) as source:
        kind = kind_of(source.head)
        if kind is Kind.TAR:
            yield from _collection(source.name, _archive_members(source))
        elif kind in _HMM_KINDS:
            yield from read_hmms(source)
        else:
            raise wrong_kind(source, "profile HMMs")
