from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

BAND_STEP: int
BAND_LANES: int
WINDOW_FLANK: int
LONGEST_WITH_WORDS: int
UNITS_PER_BIT: int
MAX_CLASS_SCORE: int
HIGHEST_COLUMN_ODDS: float
LONGEST_SKIP: int
LONGEST_SEQUENCE: int
IGNORED_LETTER: int
UNUSUAL_LETTER: int
BACKGROUND: list[float]
CLASS_OF_CODE: list[int]
UNCLASSED: int
MASKED: int
MANY_DOMAINS: int
SEQUENCE_BITS: int

def drop_references(unused: object, /) -> None: ...
def crc32(data: NDArray[np.uint8], so_far: int, /) -> int: ...
def passes_quick_check(isa: str, /) -> bool: ...
def instruction_sets() -> list[str]: ...

class FlushSubnormals:
    def __enter__(self) -> None: ...
    def __exit__(self, *error: object) -> None: ...

class Database:
    def __init__(
        self,
        residues: NDArray[np.uint8],
        starts: NDArray[np.int64],
        traits: NDArray[np.uint8],
        /,
    ) -> None: ...

class Records:
    def __init__(
        self,
        records: NDArray[np.uint8],
        starts: NDArray[np.int64],
        checksums: NDArray[np.uint32],
        /,
    ) -> None: ...

class Models:
    def __init__(self, isa: str, records: Records, families: NDArray[np.int64], /) -> None: ...
    def lengths(self) -> NDArray[np.int64]: ...
    def class_scores(self) -> NDArray[np.int8]: ...
    def contrast(self) -> NDArray[np.float64]: ...
    def information(self) -> NDArray[np.float64]: ...
    def self_similarity(self) -> NDArray[np.float64]: ...
    def gaps_at_steps(self) -> NDArray[np.float64]: ...

class Words:
    indexed_residues: int
    def __init__(
        self, database: Database, first: int, end: int, explained: NDArray[np.int64], /
    ) -> None: ...

class FirstStage:
    def __init__(
        self,
        isa: str,
        class_scores: NDArray[np.int8],
        column_starts: NDArray[np.int64],
        gap_costs: NDArray[np.int8],
        /,
    ) -> None: ...
    def run(
        self,
        families: NDArray[np.int64],
        thresholds: NDArray[np.float32],
        words: Words,
        explaining_bits: float,
        /,
        stricter: tuple[float, float, float] | None = None,
        most_seeds: int = ...,
    ) -> tuple[
        NDArray[np.int64], NDArray[np.float32], NDArray[np.int64], NDArray[np.int64], float, float
    ]: ...
    def equals_reference(
        self, families: NDArray[np.int64], thresholds: NDArray[np.float32], database: Database, /
    ) -> tuple[bool, int]: ...

def later_stages(
    isa: str,
    records: Records,
    database: Database,
    pairs: NDArray[np.int64],
    bits: NDArray[np.float32],
    thresholds: NDArray[np.float32],
    filters: tuple[float, float, float, bool],
    /,
) -> tuple[NDArray[np.int64], list[int], list[float], NDArray[np.int64], NDArray[np.float64]]: ...
def columns_of(record: NDArray[np.uint8], /) -> NDArray[np.float32]: ...

STOP_CODON: int
MAY_BE_STOP: int

def six_frames(
    headers: bytes,
    bases: bytes,
    group: int,
    residues: bytes,
    shortest: int,
    first_mark: bytes,
    later_mark: bytes,
    /,
) -> int | tuple[bytes, NDArray[np.int64], bytes, NDArray[np.int64]]: ...
def digitize_fasta(
    text: bytes, code_of: bytes, /
) -> tuple[bytes, NDArray[np.int64], bytes, NDArray[np.int64]] | None: ...
def read_plain_hmms(
    pieces: Sequence[tuple[memoryview, bool]], /
) -> tuple[
    NDArray[np.uint8],
    NDArray[np.int64],
    list[tuple[str, str, str]],
    NDArray[np.int64],
    NDArray[np.float32],
    NDArray[np.float64],
    list[tuple[int, int, list[tuple[int, int, int, int]]]],
]: ...
def measure_records(data: memoryview, /) -> tuple[int, int]: ...
def sequence_traits(
    residues: NDArray[np.uint8], starts: NDArray[np.int64], /
) -> NDArray[np.uint8]: ...
def grouped(
    residues: NDArray[np.uint8], starts: NDArray[np.int64], /
) -> tuple[NDArray[np.int64], NDArray[np.int64]]: ...
def group_similar(
    residues: NDArray[np.uint8], starts: NDArray[np.int64], identity: float, /
) -> NDArray[np.int64]: ...
def group_nearly_equal(
    residues: NDArray[np.uint8], starts: NDArray[np.int64], identity: float, /
) -> NDArray[np.int64]: ...
def gathered(
    pieces: NDArray[np.uint8], starts: NDArray[np.int64], chosen: NDArray[np.int64], /
) -> NDArray[np.uint8]: ...
def name_digests(
    headers: NDArray[np.uint8], starts: NDArray[np.int64], /
) -> NDArray[np.uint64]: ...
def viterbi_scores(
    isa: str,
    columns: NDArray[np.float32],
    database: Database,
    sequences: NDArray[np.int64],
    is_striped: bool,
    /,
) -> NDArray[np.float32]: ...
def forward_scores(
    isa: str,
    columns: NDArray[np.float32],
    database: Database,
    sequences: NDArray[np.int64],
    again: float,
    /,
) -> NDArray[np.float32]: ...
def score(
    isa: str,
    records: Records,
    database: Database,
    pairs: NDArray[np.int64],
    limits: NDArray[np.float64],
    filters: tuple[float, float, float, bool],
    null2_seed_z_and_detail: tuple[bool, int, float, int],
    /,
) -> tuple[bytes, bytes, list[tuple[str, ...]], NDArray[np.int64], NDArray[np.float64]]: ...
def pvalues(logarithms: NDArray[np.float64], /) -> NDArray[np.float64]: ...
def header_fields(data: NDArray[np.uint8], spans: NDArray[np.int64], /) -> NDArray[np.int64]: ...
def text_ranks(data: NDArray[np.uint8], spans: NDArray[np.int64], /) -> NDArray[np.int64]: ...
def aligned_rows(columns: Sequence[tuple[Any, ...]], rows: int, /) -> bytes: ...
def filter_scores(
    isa: str, record: NDArray[np.uint8], database: Database, sequences: NDArray[np.int64], /
) -> NDArray[np.float32]: ...
def logarithms(isa: str, values: NDArray[np.float32], offset: float, /) -> NDArray[np.float32]: ...
def rounded(isa: str, values: NDArray[np.float32], scale: float, /) -> NDArray[np.int8]: ...
def reference_viterbi(columns: NDArray[np.float32], codes: Sequence[int], /) -> float: ...
def reference_forward(columns: NDArray[np.float32], codes: Sequence[int], /) -> float: ...

WIDEST_RANGE: int

class Corpus:
    def __init__(
        self,
        codes: NDArray[np.uint8],
        starts: NDArray[np.int64],
        letter_of_code: NDArray[np.uint8],
        letters: int,
        /,
    ) -> None: ...
    def add_part(
        self,
        suf: NDArray[np.int32],
        lcp: NDArray[np.uint8],
        skp: NDArray[np.int32],
        words: NDArray[np.int32],
        word_length: int,
        group_of_code: NDArray[np.uint8],
        groups: int,
        /,
    ) -> None: ...

class Matcher:
    def __init__(
        self,
        isa: str,
        algorithm: str,
        corpus: Corpus,
        pssms: Sequence[NDArray[np.int32]],
        thresholds: Sequence[int],
        /,
    ) -> None: ...
    def find(
        self, begin: int, end: int, /
    ) -> list[tuple[NDArray[np.int64], NDArray[np.int64]]]: ...
    def count(self, begin: int, end: int, /) -> int: ...
    def longest_chains(self, first: int, end: int, /) -> NDArray[np.int32]: ...
    def best_chains(
        self,
        first: int,
        end: int,
        tails: Sequence[NDArray[np.float64]],
        shortest: int,
        naive: bool,
        floor: NDArray[np.float64],
        /,
    ) -> tuple[NDArray[np.int64], NDArray[np.float64], NDArray[np.int64], NDArray[np.int32]]: ...

def suffix_tables(
    letters: NDArray[np.uint8], suf: NDArray[np.int32], alphabet: int, word_length: int, /
) -> tuple[NDArray[np.uint8], NDArray[np.int32], NDArray[np.int32]]: ...
def fragment_weight(pvalue: float, length: int, width: int, /) -> float: ...
def count_codes(codes: NDArray[np.uint8], /) -> NDArray[np.int64]: ...
def score_tail(
    scores: NDArray[np.int32], background: NDArray[np.float64], pvalue: float, deepest: int, /
) -> NDArray[np.float64]: ...
def format_rows(
    fields: Sequence[tuple[NDArray[np.int64] | NDArray[np.uint8], Sequence[str] | None, str]], /
) -> bytes: ...
def partition_bits(
    q: NDArray[np.float32], p: NDArray[np.float32], offsets: tuple[int, int], /
) -> float: ...
def posteriors(
    q: NDArray[np.float32], p: NDArray[np.float32], offsets: tuple[int, int], /
) -> tuple[NDArray[np.float64], float, float]: ...
def tandem_posteriors(
    odds: NDArray[np.float64], steps: tuple[float, float, float, float, float, float], /
) -> tuple[NDArray[np.float64], float]: ...
def most_accurate_alignment(
    probability: NDArray[np.float64], price: float, /
) -> list[tuple[int, int]]: ...
