"""The options as keyword arguments, for type checkers. `make generated` writes this."""

from collections.abc import Callable, Iterable, Sequence
from os import PathLike
from typing import Literal, TypedDict


class ReadingValues(TypedDict, total=False):
    gaps: Literal["remove", "mask", "keep"] | None
    protein: bool
    call_genes: bool
    call_missing_genes: bool
    meta: bool
    cds: bool | None
    six_frames: bool
    reads: bool
    min_orf: int
    genetic_code: int | None
    mitochondrial_code: int | None
    allow_broken_genes: bool
    name_by_transcript: bool
    columns: Sequence[str]
    tformat: str | None
    genome: str | PathLike[str] | None


class OptionValues(ReadingValues, total=False):
    cpus: int | None
    sensitivity: Literal["fast", "default", "max", "exact"]
    cutoff: Literal["tc", "nc", "ga"] | None
    E: float | None
    T: float | None
    fallback_evalue: float | None
    threshold_scale: float
    only: str | PathLike[str] | Iterable[str] | None
    result_cache: str | PathLike[str] | None
    memory: str | PathLike[str] | None
    domE: float | None
    domT: float | None
    incE: float | None
    incT: float | None
    incdomE: float | None
    incdomT: float | None
    Z: float | None
    domZ: float | None
    max: bool
    F1: float
    F2: float
    F3: float
    nobias: bool
    nonull2: bool
    seed: int
    filter: bool
    scorer: Literal["native", "pyhmmer"] | None
    cache: bool
    method: Literal["cascade", "published"] | None
    pvalue: float | None
    min_chain: int | None
    algorithm: str
    background: str | PathLike[str] | None
    candidates: str | PathLike[str] | None
    group_similar: bool
    relatives: bool
    min_identity: float


class SearchValues(OptionValues, total=False):
    output: str | PathLike[str] | None
    A: str | PathLike[str] | None
    tblout: str | PathLike[str] | None
    domtblout: str | PathLike[str] | None
    pfamtblout: str | PathLike[str] | None
    summary: str | PathLike[str] | None
    acc: bool
    noali: bool
    textw: int
    audit: float | None
    keep_hits: bool
    alignments: bool
    progress: Callable[[float], None] | None
    command: str


class AnnotationValues(OptionValues, total=False):
    clans: str | PathLike[str] | None
    overlaps: Literal["clan", "all", "none", "dbcan"] | None
    max_overlap: float
    min_coverage: float
    min_protein_coverage: float
    max_domain_evalue: float
    library_thresholds: Sequence[str]
    rescue: bool
    members_only: bool
    formats: Sequence[Literal["mapper", "detail-tsv", "pfamscan", "topgo", "goatools", "interproscan", "interproscan-xml", "annotated", "hits", "genes", "parquet", "kegg-decoder"]]  # noqa: E501  # fmt: skip
    write_sequences: Sequence[Literal["proteins", "domains", "alignments", "markers"]] | Literal["proteins", "domains", "alignments", "markers"]  # noqa: E501  # fmt: skip
    modules: str | PathLike[str] | None
    coverage: str | PathLike[str] | None
    report: bool
    per_gene: bool
    name_by_ko: bool
    audit: float | None


class CalibrationValues(TypedDict, total=False):
    table: str | PathLike[str] | None
    missed: str | PathLike[str] | None
    report: str | PathLike[str] | None
    method: Literal["cascade", "published"] | None
    cutoffs: Sequence[Literal["tc", "nc", "ga"]]
    train_every: int
    reference_only: bool
    truth: str | PathLike[str] | None
    tblout: str | PathLike[str] | Iterable[str | PathLike[str]]
    related_families: int
    relatives: int
    gaps: Literal["remove", "mask", "keep"] | None
    cpus: int | None
