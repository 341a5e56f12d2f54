"""Writes the files that combine a sample's hits from all libraries, such as proteins.tsv."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import IO

from possum.annotation.formats import functions, interproscan
from possum.annotation.formats.annotated.files import AnnotatedFiles
from possum.annotation.formats.functions import Evidence, Function, Shares
from possum.annotation.samples import Slice
from possum.samples.file_formats import SampleFile
from possum.sequences.proteins import spell

_INTERPROSCAN = {
    "interproscan.tsv": interproscan.table_lines,
    "interproscan.xml": interproscan.xml_lines,
}


class FunctionFiles:
    """Writes a sample's files of protein functions, one slice after the other.

    ``start`` opens the output file of a kind. ``is_annotated`` asks for the sample's own file with
    the functions added. ``shares`` counts the proteins so far, and is None if no file is asked for.
    """

    def __init__(
        self,
        sample: SampleFile,
        libraries: Sequence[str],
        kinds: Sequence[str],
        is_annotated: bool,
        start: Callable[[str], IO[str]],
    ) -> None:
        self._files = {kind: start(kind) for kind in kinds}
        self._annotated = AnnotatedFiles(sample, start) if is_annotated else None
        self._write("proteins.tsv", [functions.protein_header(libraries)])
        self._write("interproscan.xml", [interproscan.XML_HEADER])
        self.shares = Shares.total([]) if kinds or is_annotated else None

    def _write(self, kind: str, lines: Iterable[str]) -> None:
        """Write the lines to the file of a kind, if that kind was asked for."""
        if kind in self._files:
            self._files[kind].writelines(lines)

    def _write_with_sequences(self, found: list[Function], part: Slice) -> None:
        """Pass a slice to the InterProScan and annotated files, which need the sequences."""

        def letters(record: int) -> str:
            """Return the sequence of a record's protein."""
            return spell(part.index.codes_of_record(record))

        writers = {kind: lines for kind, lines in _INTERPROSCAN.items() if kind in self._files}
        for record, function in enumerate(
            found if writers or self._annotated else (), part.records.start
        ):
            for kind, lines in writers.items() if function.members else ():
                self._write(kind, lines(function, letters(record)))
            if self._annotated:
                self._annotated.add(function, partial(letters, record))

    def write(self, part: Slice, evidence: Sequence[dict[int, Evidence]]) -> None:
        """Write a slice's proteins to every file. ``evidence`` is by library, then by record."""
        if not self.shares:
            return
        found = functions.functions_of(part.rows(), evidence)
        self._write("proteins.tsv", functions.protein_lines(found, len(evidence)))
        self._write("topgo.tsv", functions.go_lines(found, ", "))
        self._write("goatools.tsv", functions.go_lines(found, ";"))
        self._write_with_sequences(found, part)
        self.shares = Shares.total([self.shares, Shares.of(found)])

    def finish(self) -> None:
        """End the XML file and write the annotated file, where they were asked for."""
        self._write("interproscan.xml", [interproscan.XML_FOOTER])
        if self._annotated:
            self._annotated.finish()
