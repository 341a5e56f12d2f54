"""Declares the options for reading a file of sequences."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from possum.declarations import at_least, check_options, one_of, option
from possum.errors import PossumError
from possum.io.streams import PathLike
from possum.io.titles import chosen_columns

Gaps = Literal["remove", "mask", "keep"] | None

# The file formats, by Easel's names.
SEQUENCE_FORMATS = ("fasta", "hmmpgmd", "genbank", "ddbj", "embl", "uniprot")
ALIGNMENT_FORMATS = (
    "stockholm",
    "pfam",
    "afa",
    "a2m",
    "clustal",
    "clustallike",
    "psiblast",
    "selex",
    "phylip",
    "phylips",
)
GENETIC_CODES = (*range(1, 7), *range(9, 17), *range(21, 26))  # NCBI's numbers
# Headings in --help.
READING, OTHER_INPUTS = "reading the sequences", "other inputs"
_GENETIC_CODE = one_of([*GENETIC_CODES], "NCBI's number of a genetic code, such as 4")


@dataclass(frozen=True, kw_only=True)
class Reading:
    """Holds the options for reading a file of sequences, and refuses contradictory ones."""

    gaps: Gaps = option(
        None,
        "drop gap characters, read them as X, or score them as stops (default: refuse them)",
        READING,
        step="reading",
    )
    protein: bool = option(
        False, "take the letters as protein, though they look like DNA", READING, step="reading"
    )
    call_genes: bool = option(
        False, "find the genes in a prokaryote's genome, with Pyrodigal", READING, step="reading"
    )
    call_missing_genes: bool = option(
        False, "call genes only in the genomes that have no annotation", READING, step="reading"
    )
    meta: bool = option(
        False, "call genes as in a metagenome, contig by contig", READING, step="reading"
    )
    # With None, the sequences are translated if they look like genes.
    cds: bool | None = option(False, "translate each sequence as one gene", READING, step="reading")
    six_frames: bool = option(
        False, "search all six frames of transcripts or contigs", READING, step="reading"
    )
    reads: bool = option(
        False, "take a FASTA file's DNA as reads; FASTQ needs no flag", READING, step="reading"
    )
    min_orf: int = option(
        20,
        "search the frames of at least this many residues",
        READING,
        within=at_least(1),
        step="reading",
    )
    genetic_code: int | None = option(
        None,
        "translate with this table of NCBI's (default: the file's own, or else the one that fits)",
        READING,
        within=_GENETIC_CODE,
        step="reading",
    )
    mitochondrial_code: int | None = option(
        None,
        "translate mitochondrial contigs with this table, such as 2 for vertebrates",
        READING,
        within=_GENETIC_CODE,
        step="reading",
    )
    allow_broken_genes: bool = option(
        False, "go on although most of a genome's genes have stops inside", READING, step="reading"
    )
    name_by_transcript: bool = option(
        False,
        "name each protein by its transcript's ID, on which MAKER, AGAT and funannotate join",
        READING,
        step="reading",
    )
    columns: Sequence[str] = option(
        (),
        "say what a table's column means, by its title or number, as in Bits=ga or 2=path",
        READING,
        metavar="TITLE=MEANING",
    )
    tformat: str | None = option(
        None,
        "read SEQS in this format, such as fasta, genbank, stockholm or afa",
        OTHER_INPUTS,
        metavar="FORMAT",
        within=one_of([*SEQUENCE_FORMATS, *ALIGNMENT_FORMATS], "the sequences as FASTA"),
        argparse={"type": str.lower},
    )
    genome: PathLike | None = option(
        None, "take a GFF3 or GTF file's DNA from this FASTA file", READING
    )

    def __post_init__(self) -> None:
        check_options(self)
        chosen_columns(self.columns)
        if self.protein + self.call_genes + bool(self.cds) + (self.six_frames or self.reads) > 1:
            raise PossumError(
                "--protein, --call-genes, --cds and --six-frames or --reads exclude each other; "
                "give one"
            )
        if self.meta and not self.may_call_genes:
            raise PossumError("--meta says how to call genes; add --call-genes")

    @property
    def may_call_genes(self) -> bool:
        """Tell whether the options ask for gene calling, in all genomes or in unannotated ones."""
        return self.call_genes or self.call_missing_genes
