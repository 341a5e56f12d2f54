"""Writes the files that combine a sample's hits from all libraries, such as proteins.tsv."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import IO

from possum.annotation.choices import TableChoices
from possum.annotation.formats import functions, interproscan, tables
from possum.annotation.formats.annotated.files import AnnotatedFiles
from possum.annotation.formats.functions import Evidence, Function, Shares
from possum.annotation.formats.gene_files import GeneFiles
from possum.annotation.samples import Slice
from possum.samples.sample_file import SampleFile
from possum.sequences.proteins import spell

_INTERPROSCAN = {
    "interproscan.tsv": interproscan.table_lines,
    "interproscan.xml": interproscan.xml_lines,
}


class FunctionFiles:
    """Writes a sample's files of protein functions, one slice after the other.

    ``start`` opens the output file of a kind. ``shares`` counts the proteins so far, and is None if
    no file is asked for.
    """

    def __init__(
        self,
        sample: SampleFile,
        libraries: Sequence[str],
        kinds: Sequence[str],
        choices: TableChoices,
        start: Callable[[str], IO[str]],
        rescues: bool,
    ) -> None:
        is_annotated, self._names_by_ko = "annotated" in choices.formats, choices.name_by_ko
        self._files = {kind: start(kind) for kind in kinds}
        self._annotated = AnnotatedFiles(sample, start) if is_annotated else None
        self._genes = GeneFiles(sample, self._files) if "genes.faa" in kinds else None
        self._rescues = rescues
        self._write(
            "proteins.tsv", [tables.header_of(functions.protein_header(libraries), rescues)]
        )
        self._write("interproscan.xml", [interproscan.XML_HEADER])
        self.shares = Shares.total([]) if kinds or is_annotated else None

    def _write(self, kind: str, lines: Iterable[str]) -> None:
        """Write the lines to the file of a kind, if that kind was asked for."""
        if kind in self._files:
            self._files[kind].writelines(lines)

    def _write_with_sequences(self, found: list[Function], part: Slice) -> None:
        """Pass a slice to the files that need the sequences."""

        def letters(record: int) -> str:
            """Return the sequence of a record's protein."""
            return spell(part.index.codes_of_record(record))

        writers = {kind: lines for kind, lines in _INTERPROSCAN.items() if kind in self._files}
        for record, function in enumerate(
            found if writers or self._annotated or self._genes else (), part.records.start
        ):
            for kind, lines in writers.items() if function.members else ():
                self._write(kind, lines(function, letters(record)))
            if self._annotated:
                self._annotated.add(function, partial(letters, record))
            if self._genes:
                self._genes.add(function.header, letters(record))

    def write(self, part: Slice, evidence: Sequence[dict[int, Evidence]]) -> list[str]:
        """Write a slice's proteins to every file, and return their lines of proteins.tsv.

        ``evidence`` is by library, then by record.
        """
        if not self.shares:
            return []
        found = functions.functions_of(part.rows(), evidence, self._names_by_ko)
        lines = [*functions.protein_lines(found, len(evidence))]
        if self._rescues:
            marks = (str(int(any(each.hit.rescued for each in own.members))) for own in found)
            lines = [*tables.with_last_column(lines, marks)]
        self._write("proteins.tsv", lines)
        self._write("topgo.tsv", functions.go_lines(found, ", "))
        self._write("goatools.tsv", functions.go_lines(found, ";"))
        self._write_with_sequences(found, part)
        self.shares = Shares.total([self.shares, Shares.of(found)])
        return lines

    def finish(self) -> None:
        """End the XML file, and write the annotated file and the genes, if asked for."""
        self._write("interproscan.xml", [interproscan.XML_FOOTER])
        if self._annotated:
            self._annotated.finish()
        if self._genes:
            self._genes.finish()
