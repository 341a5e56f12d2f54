"""Installs a library by its description: gets its files, and builds it."""

import filecmp
import os
import re
import shutil
import time
from collections.abc import Iterator
from contextlib import nullcontext, suppress
from pathlib import Path

from possum.catalogue.fetching import NotThere, without_password
from possum.catalogue.obtaining import Bar, ReleaseFiles
from possum.catalogue.publishers import (
    Publisher,
    descriptions,
    is_address,
    is_release,
    publisher_of,
)
from possum.errors import PossumError, counted, log
from possum.families.tables.clans import Clans, read_clans
from possum.families.tables.thresholds import read_thresholds
from possum.io.leftovers import KEPT_DAYS, clear_leftovers, keep_for_open_readers
from possum.io.lock import find_or_make
from possum.io.outputs import OutputError, binary_output, cannot_write, put_in_place
from possum.io.streams import PathLike, open_source
from possum.io.text import decode, head_as_text
from possum.library import installed
from possum.library.build import warn_of_missing_data
from possum.library.curation import Origin
from possum.library.stored import Library, read_library, warn_of_duplicates
from possum.library.writing import Recipe, write_library
from possum.parallel import thread_count


def _stamp(path: Path) -> tuple[int, int] | None:
    """Return a file's inode and time, which change with each installation, or None if missing."""
    with suppress(OSError):
        return path.stat().st_ino, path.stat().st_mtime_ns
    return None


class _Installation:
    """Installs one library, or waits for another process that is installing the same."""

    def __init__(
        self, publisher: Publisher, release: str | None, mirror: str | None, folder: Path
    ) -> None:
        self._publisher, self._mirror, self._name = publisher, mirror, publisher.name
        self._release = release or publisher.release
        self._source = without_password(mirror or publisher.homes(self._release)[0])
        self._path = installed.path_in(folder, self._name)
        self._staging = folder / f".{self._name}.download"
        self._before = _stamp(self._path)

    def _gather(self, bar: Bar) -> ReleaseFiles:
        """Get and check the release's files.

        If no release was asked for and a mirror lacks a file, the description's
        ``release_in_mirrors`` is tried too.
        """

        def files_of(release: str) -> ReleaseFiles:
            return ReleaseFiles(self._publisher, release, self._mirror, self._staging, bar).gather()

        try:
            return files_of(self._release)
        except NotThere:
            if self._mirror and not self._release and self._publisher.release_in_mirrors:
                with suppress(NotThere):
                    return files_of(self._publisher.release_in_mirrors)
            raise

    def _release_of(self, files: ReleaseFiles) -> str:
        """Return the release that the files state, else the one asked for, else the HMMs' date.

        Raise PossumError if the files state another release than was asked for.
        """
        pattern = self._publisher.release_pattern
        for path in files.by_role["release"] if pattern else []:
            with open_source(path) as source:
                found = re.search(pattern, decode(head_as_text(source.head)))
            if found and files.release not in ("", found[1]):
                raise PossumError(
                    f"{path.name}: says release {found[1]}, not {files.release}; check --from"
                )
            if found:
                return found[1]
        date = time.gmtime(files.by_role["families"][0].stat().st_mtime)
        return files.release or time.strftime("of %Y-%m-%d", date)

    def _build(self, files: ReleaseFiles, threads: int) -> None:
        """Build the library in the staging folder, install it, and warn of what it lacks."""
        origin = Origin(self._name, self._release_of(files), self._source, self._publisher.rules)
        log.info("%s: building the library", self._name)
        recipe = Recipe(
            takes_seeds=False,
            thresholds=next(map(read_thresholds, files.by_role["thresholds"]), None),
            fallback_evalue=self._publisher.fallback_evalue,
            clans=next(map(read_clans, files.by_role["clans"]), Clans()),
            terms=tuple(files.terms),
            origin=origin,
        )
        built = self._staging / "library" / self._path.name
        built.parent.mkdir()
        with binary_output(built, is_store=True) as file:
            write_library(file, [*map(str, files.by_role["families"])], recipe, threads)
        self._replace_with(built)
        warn_of_missing_data(read_library(self._path), recipe)

    def _replace_with(self, built: Path) -> None:
        """Put the built library in the installed one's place, or only touch an identical one.

        The old file may be kept under another name, for jobs that have it open.
        """
        final = os.path.realpath(self._path)
        with suppress(OSError):
            if filecmp.cmp(built, final, shallow=False):
                return os.utime(final)
        clear_leftovers(os.path.dirname(final))
        if kept := keep_for_open_readers(final):
            log.info(
                "the previous library stays as %s for jobs that have it open; delete it once they "
                "have ended, or a download will after %d days",
                kept,
                KEPT_DAYS,
            )
        if os.stat(os.path.dirname(final)).st_dev == built.stat().st_dev:
            put_in_place(built, final, keeps_inode=False)
            return
        with open(built, "rb") as content, binary_output(final, is_store=True) as file:
            shutil.copyfileobj(content, file)  # the name is a link to another disk

    def _install(self, threads: int, bar: Bar) -> Path:
        """Get the files, build and install the library, and return its path.

        Fetched files stay only while they may serve another try: not after success, nor after the
        build has found a fault in them.
        """
        shutil.rmtree(self._staging / "library", ignore_errors=True)
        self._staging.mkdir(exist_ok=True)
        try:
            files = self._gather(bar)
        finally:
            with suppress(OSError):
                self._staging.rmdir()  # if it is empty
        self._staging.mkdir(exist_ok=True)
        try:
            self._build(files, threads)
        except PossumError as error:
            if not isinstance(error, OutputError):
                shutil.rmtree(self._staging, ignore_errors=True)
            raise
        shutil.rmtree(self._staging, ignore_errors=True)
        return self._path

    def _installed_meanwhile(self) -> Path | None:
        """Return the path if another process has just installed the wanted library, else None."""
        if _stamp(self._path) == self._before:
            return None
        with suppress(PossumError):
            origin = read_library(self._path).origin
            if origin.source == self._source and self._release in ("", origin.release):
                return self._path
        return None

    def run(self, threads: int, bar: Bar) -> Path:
        """Return the library's path, once this process or another has installed it."""
        lock = self._path.with_name(f".{self._name}.lock")
        while True:
            last = _stamp(self._path)
            try:
                return find_or_make(
                    lock, self._installed_meanwhile, lambda: self._install(threads, bar)
                )
            except TimeoutError:
                if (
                    _stamp(self._path) == last
                ):  # a changed file means that other releases got in: retry
                    raise PossumError(
                        f"{self._name}: other runs have just failed to install it; see their errors"
                    ) from None


def download(
    name: str,
    *,
    release: str | None = None,
    source: PathLike | None = None,
    folder: PathLike | None = None,
    cpus: int | None = None,
    bar: Bar = lambda label: nullcontext(),
) -> Library:
    """Download a public library, build it, and install it for use by its name.

    Args:
        name: ``pfam``, ``kofam``, ``ncbifam``, ``tigrfam`` or ``dbcan``, or a ``.toml`` file that
            describes a library. A description beside the installed libraries can be given by its
            name.
        release: The release, such as ``"35.0"``. By default it is the one that the description
            names, or else the latest.
        source: A folder of files that were fetched elsewhere, or a mirror's address, to use instead
            of the publisher.
        folder: Where to install. By default it is the first folder in ``POSSUM_LIBRARIES``, or else
            ``possum/libraries`` under ``XDG_DATA_HOME`` or ``~/.local/share``.
        cpus: The number of threads that build the library.
        bar: A function that takes a file's name and returns a context manager. That gives None, or
            a function that is told the share of the file that has arrived.

    Returns:
        The installed library, which replaces any of the same name in that folder.

    Raises:
        PossumError: If the name is unknown, an argument is invalid, a needed file cannot be fetched
            or is damaged, or the folder cannot be written.
    """
    publisher, threads = publisher_of(name), thread_count(cpus)
    mirror = None if source is None else os.fspath(source)
    if mirror is not None and not (is_address(mirror) or os.path.isdir(mirror)):
        raise PossumError(
            f"{without_password(mirror)}: no folder, nor an http or https address; check --from"
        )
    if release is not None and not is_release(release):
        raise PossumError(f"--release cannot be {release!r}; give one such as 35.0 or 2024-01-01")
    target = installed.download_folder() if folder is None else Path(folder)
    try:
        target.mkdir(parents=True, exist_ok=True)
        path = _Installation(publisher, release, mirror, target).run(threads, bar)
    except OSError as error:
        raise cannot_write(str(target), error) from None
    name, library = publisher.name, Library(warn_of_duplicates(read_library(path)))
    log.info("%s", _line(name, path))
    if terms := publisher.terms_of_use:
        log.info("%s has its own terms of use and papers to cite: %s", publisher.title, terms)
    if installed.installed_path(name) != path:
        log.warning("to use it by the name %s, put %s first in POSSUM_LIBRARIES", name, target)
    return library


def _line(name: str, path: Path) -> str:
    """Return a line with an installed library's name, release, number of families and path."""
    library = read_library(path)
    release = library.origin.release or "unknown"
    return f"{name}: release {release}, {counted(len(library), 'family')}, in {path}"


def listing() -> Iterator[str]:
    """Yield the lines of ``possum download --list``, on each described or installed library."""
    described = descriptions()
    for name in dict.fromkeys([*described, *installed.installed_names()]):
        path = installed.installed_path(name)
        try:
            yield _line(name, path) if path else f"{name}: not installed"
            if name in described and (publisher := Publisher(described[name])).terms_of_use:
                yield f"  {publisher.title}; terms of use: {publisher.terms_of_use}"
        except PossumError as error:
            yield f"{name}: {error}"
