"""Says which files an annotation writes, and what they are called."""

import enum
import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import ClassVar, Literal

from possum.annotation.formats.family_files import Parts
from possum.annotation.selection import Selection
from possum.declarations import PROBABILITY, check_options, option
from possum.errors import PossumError
from possum.io.streams import PathLike
from possum.library.stored import StoredLibrary
from possum.scoring.base import Detail

OTHER_OUTPUTS = "other outputs"  # a heading in --help
Format = Literal[
    "mapper",
    "detail-tsv",
    "pfamscan",
    "topgo",
    "goatools",
    "interproscan",
    "interproscan-xml",
    "annotated",
    "hits",
    "genes",
    "parquet",
    "kegg-decoder",
]
FILE_OF_FORMAT = {
    "mapper": "mapper.tsv",
    "detail-tsv": "detail.tsv",
    "pfamscan": "pfamscan.txt",
    "topgo": "topgo.tsv",
    "goatools": "goatools.tsv",
    "interproscan": "interproscan.tsv",
    "interproscan-xml": "interproscan.xml",
}  # "annotated" is missing, because its file's name depends on the sample's file format.
# The files that combine a sample's hits from all libraries.
FUNCTION_FILES = (
    "proteins.tsv",
    "topgo.tsv",
    "goatools.tsv",
    "interproscan.tsv",
    "interproscan.xml",
    "genes.faa",
    "genes.fna",
)


@dataclass(frozen=True, kw_only=True)
class TableChoices:
    """Holds the options that say what to write besides the usual tables, or in their place."""

    of_reads: ClassVar[bool] = False

    members_only: bool = option(
        False, "find only which proteins pass which cutoff", OTHER_OUTPUTS, step="tables"
    )
    formats: Sequence[Format] = option(
        (),
        "also write this format of another program, your own file with the functions added "
        "(annotated), the genes as DNA and proteins, or the hits of reads; repeat it for several",
        OTHER_OUTPUTS,
        flags=["--format"],
        step="tables",
    )
    write_sequences: Sequence[Parts] | Parts = option(
        (),
        "also write a FASTA file or an alignment for each family, across all samples, or one "
        "alignment of the single-copy markers; repeat it for several",
        OTHER_OUTPUTS,
        flags=["--sequences"],
        step="tables",
    )
    modules: PathLike | None = option(
        None,
        "find how complete the pathways of this table are in each sample; kegg takes KEGG's",
        OTHER_OUTPUTS,
        metavar="TABLE",
        step="joint",
    )
    coverage: PathLike | None = option(
        None,
        "sum each family's depth from this table of MetaBAT, CoverM or featureCounts",
        OTHER_OUTPUTS,
        metavar="TABLE",
        step="joint",
    )
    report: bool = option(False, "also write report.html, for a browser", OTHER_OUTPUTS)
    per_gene: bool = option(
        False, "count a gene once for a family, whatever its isoforms", OTHER_OUTPUTS, step="tables"
    )
    name_by_ko: bool = option(
        False,
        "let a KO's definition name a protein that nothing else names",
        OTHER_OUTPUTS,
        step="tables",
    )
    audit: float | None = option(
        None,
        "check for lost hits on this share of the proteins",
        OTHER_OUTPUTS,
        metavar="FRACTION",
        within=PROBABILITY,
        step="scorer",
    )

    def __post_init__(self) -> None:
        given = self.write_sequences
        object.__setattr__(
            self, "write_sequences", sorted({given} if isinstance(given, str) else {*given})
        )
        check_options(self)
        with_domains = {"pfamscan", "interproscan", "interproscan-xml", "parquet"} & {*self.formats}
        if self.members_only and with_domains:
            raise PossumError(
                f"--format {min(with_domains)} needs domains, which --members-only does not find; "
                "give one"
            )

    def detail(self, library: StoredLibrary, selection: Selection) -> Detail:
        """Return how much the scorer must compute: scores alone, or domain coordinates too.

        Scores suffice only with ``members_only`` and for counting reads, and only if no rule, audit
        or output needs the coordinates.
        """
        needs = self.audit or selection.needs_coordinates or library.coverages.any()
        is_counted = self.members_only or (self.of_reads and "hits" not in self.formats)
        is_brief = is_counted and not needs and {*self.write_sequences} <= {"proteins"}
        return Detail.SCORES if is_brief else Detail.COORDINATES


class ReadTableChoices(TableChoices):
    """Holds the choices for samples of reads, which have no table with a row for each read."""

    of_reads = True

    @classmethod
    def of(cls, choices: TableChoices) -> "ReadTableChoices":
        """Return these choices for reads. Raises PossumError for one that needs whole proteins."""
        flags = [f"--format {name}" for name in choices.formats if name != "hits"]
        flags += ["--sequences markers"] * ("markers" in choices.write_sequences)
        flags += ["--coverage"] * bool(choices.coverage)
        if flags:
            raise PossumError(f"{flags[0]} is not for reads; leave it out, or assemble them")
        return cls(**asdict(choices))


class Naming(enum.Enum):
    """Lists the ways to name a sample's files: the command's, and the workflow's.

    The workflow also writes HMMER's two tables for each sample.
    """

    COMMAND = enum.auto()  # LIBRARY/SAMPLE.KIND
    WORKFLOW = enum.auto()  # LIBRARY/samples/SAMPLE/KIND

    def library_kinds(self, choices: TableChoices) -> list[str]:
        """Return the kinds of file that a sample has for each library."""
        if choices.of_reads:
            return ["domains.tsv"] * ("hits" in choices.formats)
        usual = ["domains.tsv", "best.tsv", "gff3", "genome.gff3"]
        if self is Naming.WORKFLOW:
            usual = ["hits.tblout", "hits.domtblout", *usual]
        asked = (FILE_OF_FORMAT[format] for format in choices.formats if format in FILE_OF_FORMAT)
        kinds = [*([] if choices.members_only else usual), *asked]
        return [kind for kind in dict.fromkeys(kinds) if kind not in FUNCTION_FILES]

    def function_kinds(self, choices: TableChoices) -> list[str]:
        """Return the kinds of file in which a sample's hits from all libraries are combined."""
        asked = (FILE_OF_FORMAT[format] for format in choices.formats if format in FILE_OF_FORMAT)
        kinds = [*([] if choices.members_only or choices.of_reads else ["proteins.tsv"]), *asked]
        kinds += ["genes.faa", "genes.fna"] * ("genes" in choices.formats)
        return [kind for kind in dict.fromkeys(kinds) if kind in FUNCTION_FILES]

    def path(self, sample: str, kind: str, subfolder: str = "") -> str:
        """Return a file's path relative to the output folder. ``subfolder`` is the library's."""
        if self is Naming.COMMAND:
            return os.path.join(subfolder, f"{sample}.{kind}")
        name = "domains.gff3" if kind == "gff3" else kind
        return os.path.join(subfolder, "samples", sample, name)
