"""Writes those of a sample's files that draw on all libraries."""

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
    """Takes a sample's slices in turn. ``start`` opens an output of a kind."""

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
        if kind in self._files:
            self._files[kind].writelines(lines)

    def _write_with_sequences(self, found: list[Function], part: Slice) -> None:
        def letters(record: int) -> str:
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
        if not self.shares:
            return
        headers = part.index.headers(part.records)
        found = functions.functions_of(enumerate(headers, part.records.start), evidence)
        self._write("proteins.tsv", functions.protein_lines(found, len(evidence)))
        self._write("topgo.tsv", functions.go_lines(found, ", "))
        self._write("goatools.tsv", functions.go_lines(found, ";"))
        self._write_with_sequences(found, part)
        self.shares = Shares.total([self.shares, Shares.of(found)])

    def finish(self) -> None:
        self._write("interproscan.xml", [interproscan.XML_FOOTER])
        if self._annotated:
            self._annotated.finish()
