"""Writes a FASTA file for each family, with its proteins or domains from all samples."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Literal
from urllib.parse import quote

from possum.io.outputs import cannot_write
from possum.search.hits import Hit
from possum.sequences.fasta import format_fasta

Parts = Literal["proteins", "domains", "alignments", "markers"]
FOLDER = "sequences"
_HELD_BYTES = 32 << 20


def fasta_records(sample: str, hit: Hit, letters: str, parts: Parts) -> Iterator[str]:
    """Yield a FASTA record of the hit's protein, or one for each domain if ``parts`` says so.

    A record is named SAMPLE|PROTEIN, with /FROM-TO for a domain. A final stop is dropped, and an
    inner one becomes X, because aligners refuse stops.
    """
    name, letters = (
        f"{'_'.join(sample.split())}|{hit.protein}",
        letters.rstrip("*").replace("*", "X"),
    )
    if parts != "domains":
        yield format_fasta(name, hit.description, letters)
    for d in hit.domains if parts == "domains" else []:
        aligned = letters[d.ali_from - 1 : d.ali_to]
        yield format_fasta(f"{name}/{d.ali_from}-{d.ali_to}", hit.description, aligned)


def file_stems(families: Iterable[str]) -> list[str]:
    """Return for each family's name the name of its files, without a suffix.

    The names are distinct even on a file system that ignores case.
    """
    names, taken = [], {"markers"}  # the joined alignment has that name
    for number, family in enumerate(families, 1):
        stem = quote(family, safe="+")[:200]
        stem = "_" + stem if stem.startswith((".", "-")) else stem
        if stem.lower() in taken:
            stem += f"@{number}"
        taken.add(stem.lower())
        names.append(stem)
    return names


class FamilyFiles:
    """Collects FASTA records, and appends them to their families' files in bursts.

    A library has more families than a process may have open files. ``names`` has each family's file
    name, and ``written`` the names of the files that have got records.
    """

    def __init__(self, families: Iterable[str], folder: Path, suffix: str) -> None:
        self._folder, self.names = folder, [stem + suffix for stem in file_stems(families)]
        self._held: dict[int, list[str]] = defaultdict(list)
        self._size = 0
        self.written: set[str] = set()
        folder.mkdir(parents=True, exist_ok=True)

    def add(self, family: int, record: str) -> None:
        """Buffer a record for a family's file, and write all buffered records if they are many."""
        self._held[family].append(record)
        self._size += len(record)
        if self._size > _HELD_BYTES:
            self.flush()

    def flush(self) -> None:
        """Append the buffered records to their files."""
        for family, records in self._held.items():
            try:
                with open(self._folder / self.names[family], "a", encoding="utf-8") as file:
                    file.writelines(records)
            except OSError as error:
                raise cannot_write(self.names[family], error) from None
            self.written.add(self.names[family])
        self._held.clear()
        self._size = 0
