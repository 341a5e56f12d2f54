"""Gets the files of one release from their publisher, a mirror or a folder, and checks them."""

import os
from collections import defaultdict
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from urllib.parse import urlsplit

from possum.catalogue.checksums import has_digest, read_checksums
from possum.catalogue.fetching import NotThere, Refused, Unreachable, fetch
from possum.catalogue.publishers import File, Publisher, is_address
from possum.errors import PossumError, log
from possum.io.outputs import OutputError
from possum.io.sniff import Kind, kind_of
from possum.io.streams import open_source
from possum.io.tabular import check_last_row
from possum.library.curation import TermTable, read_terms
from possum.progress import Progress

Bar = Callable[[str], AbstractContextManager[Progress | None]]

# What follows if an optional file is missing, by its role.
_WITHOUT = {
    "checksums": "no checksum is compared",
    "release": "the HMMs' date names the release, unless --release does",
    "thresholds": "only the HMMs' own cutoffs are known",
    "clans": "overlapping domains are all kept",
    "terms": "the tables lack its terms",
}


class ReleaseFiles:
    """Gathers a release's files. Those that have to be fetched go to the folder ``staging``.

    After ``gather``, ``by_role`` has the files' paths, and ``terms`` the tables of terms in them.
    """

    def __init__(
        self, publisher: Publisher, release: str, mirror: str | None, staging: Path, bar: Bar
    ) -> None:
        self._publisher, self._mirror, self._staging, self._bar = publisher, mirror, staging, bar
        self.release = release
        self.by_role: dict[str, list[Path]] = defaultdict(list)
        self.terms: list[TermTable] = []
        self._checksums: dict[str, str] = {}
        self._last_was_bad = False
        self._files = publisher.files(release)
        self._unreachable: set[str] = set()  # the hosts that have failed

    def _has_namesake(self, file: File) -> bool:
        """Return whether another file of the release has this one's name, in another folder."""
        others = {other.address for other in self._files} - {file.address}
        return os.path.basename(file.address) in map(os.path.basename, others)

    def _places(self, file: File) -> list[str]:
        """Return the addresses or paths at which to look for a file, in the order to try.

        A mirror replaces the publisher. It may have the publisher's paths, a folder for each
        library, or just the files.
        """
        is_whole, homes = is_address(file.address), self._publisher.homes(self.release)
        places = [file.address if is_whole else os.path.join(home, file.address) for home in homes]
        if self._mirror is not None:
            base = os.path.basename(file.address)
            paths = [urlsplit(x).path for x in places if is_address(x) and not urlsplit(x).query]
            names = [*[file.address] * (not is_whole), *[base] * (not self._has_namesake(file))]
            ends = [
                *paths,
                *(f"{top}/{x}" for x in names for top in (f"/{self._publisher.name}", "")),
            ]
            places = [self._mirror.rstrip("/") + end for end in ends]
        return sorted(dict.fromkeys(places), key=lambda x: urlsplit(x).netloc in self._unreachable)

    def _from(self, place: str, file: File, is_last_resort: bool) -> Path:
        """Return the local path of the file at one place, fetching it if the place is an address.

        A local file may have or lack .gz. Raise NotThere if the file is missing, and Refused if it
        is empty or a web page.
        """
        base = place.rpartition("/")[2]
        if is_address(place):
            number = f"{self._files.index(file)}." * self._has_namesake(file)
            with self._bar(base) as progress:
                fetch(place, path := self._staging / (number + base), progress, is_last_resort)
        else:
            forms = map(Path, (place, f"{place}.gz", place.removesuffix(".gz")))
            if not (found := next(filter(Path.is_file, forms), None)):
                folder = self._mirror or os.path.dirname(place)
                raise NotThere(f"{folder}: has no {base}; put it there, or check --release")
            path = found
        with open_source(path) as source:
            kind = kind_of(source.head)
        if kind in (Kind.HTML, Kind.EMPTY):
            self._discard(path)
            raise Refused(
                f"{base}: not the file, but {kind.value}; "
                "check the address and the proxy, and try again"
            )
        return path

    def _discard(self, path: Path) -> None:
        """Delete a bad file and note that it was bad, but only if it is in the staging folder."""
        if path.parent == self._staging:
            path.unlink()
            self._last_was_bad = True

    def _check(self, path: Path, file: File) -> None:
        """Raise PossumError if a file fails its checksum, or is a truncated or unusable table.

        A file of checksums or of terms is also read, and its contents are kept.
        """
        digest = self._checksums.get(file.address)
        if digest and path.name.endswith(".gz") != file.address.endswith(".gz"):
            log.warning("%s: not checked, as its checksum is that of %s", path.name, file.address)
        elif digest and not has_digest(path, digest):
            raise PossumError(f"{path.name}: fails its publisher's checksum; download it again")
        elif self._checksums and not digest and file.role == "families":
            log.warning("%s: not checked, as the checksums have none for it", path.name)
        if file.role == "checksums":
            others = [other.address for other in self._files if other.role != "checksums"]
            self._checksums |= read_checksums(path, others)
        elif file.role in ("thresholds", "clans", "terms"):
            check_last_row(path, must_be_whole=True)
        if file.role == "terms":
            table = read_terms(str(path), is_downloaded=True)
            self.terms.append(table._replace(is_optional=not file.is_needed))

    def _checked(self, path: Path, file: File) -> Path:
        """Check a file, and return its path. A fetched file that fails is deleted."""
        try:
            self._check(path, file)
        except PossumError:
            self._discard(path)
            raise
        return path

    def _obtain(self, file: File) -> Path:
        """Return the local path of a file from the first place that has a sound copy of it.

        No failure ends the search. If all places fail, raise the error that says the most: a
        missing file comes last, and a refusal before it, since some servers refuse what they lack.
        """
        errors, places, failed = [], self._places(file), set[str]()
        for number, place in enumerate(places):
            host, later = urlsplit(place).netloc, {urlsplit(x).netloc for x in places[number:]}
            try:
                if host not in failed or self._mirror is None:  # a mirror's places share its fate
                    return self._checked(self._from(place, file, later <= {host, *failed}), file)
            except OutputError:
                raise
            except PossumError as error:
                errors.append(error)
                if isinstance(error, Unreachable):
                    failed.add(host)
                    self._unreachable.add(host)
        telling = [error for error in errors if not isinstance(error, NotThere)]
        raise [*telling, *(error for error in errors if isinstance(error, Refused)), errors[-1]][0]

    def gather(self) -> "ReleaseFiles":
        """Get and check all files of the release, and return this object.

        A missing or bad optional file only gets a warning. If a needed file was fetched and is bad,
        all fetched files are deleted before the error is raised.
        """
        for file in self._files:
            self._last_was_bad = False
            try:
                path = self._obtain(file)
            except PossumError as error:
                if file.is_needed and self._last_was_bad:  # the others may be of another release
                    for fetched in self._staging.iterdir():
                        fetched.unlink()
                if file.is_needed or isinstance(error, OutputError):
                    raise
                name, why = os.path.basename(file.address), str(error).rpartition("; ")[0]
                lack = f"{name} ({why or error}), so {_WITHOUT[file.role]}"
                log.warning("%s: going on without %s", self._publisher.name, lack)
                continue
            self.by_role[file.role].append(path)
        return self
