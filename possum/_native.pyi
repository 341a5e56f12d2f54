from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

TILE_LANES: int
TILE_MARGIN: int
NO_CLASS: int
UNITS_PER_BIT: int
MAX_CLASS_SCORE: int
LONGEST_SEQUENCE: int
BACKGROUND: list[float]

def instruction_sets() -> list[str]: ...

class FlushSubnormals:
    def __enter__(self) -> None: ...
    def __exit__(self, *error: object) -> None: ...

class Database:
    def __init__(
        self,
        residues: NDArray[np.uint8],
        starts: NDArray[np.int64],
        tiles: NDArray[np.uint8],
        tile_starts: NDArray[np.int64],
        exempt: NDArray[np.uint8],
        /,
    ) -> None: ...

class Cascade:
    def __init__(
        self,
        columns: NDArray[np.float32],
        class_scores: NDArray[np.int8],
        column_starts: NDArray[np.int64],
        blocks: NDArray[np.int32],
        block_starts: NDArray[np.int64],
        thresholds: NDArray[np.float32],
        /,
    ) -> None: ...
    def run(
        self, isa: str, database: Database, families: Sequence[int], first: int, end: int, /
    ) -> tuple[
        NDArray[np.int64], NDArray[np.int64], NDArray[np.float32], list[int], list[float]
    ]: ...

def make_tiles(
    residues: NDArray[np.uint8], starts: NDArray[np.int64], class_of_code: NDArray[np.uint8], /
) -> NDArray[np.uint8]: ...
def chain_scores(
    isa: str, class_scores: NDArray[np.int8], blocks: NDArray[np.int32], database: Database, /
) -> NDArray[np.uint8]: ...
def viterbi_scores(
    isa: str, columns: NDArray[np.float32], database: Database, sequences: NDArray[np.int64], /
) -> NDArray[np.float32]: ...
def forward_scores(
    isa: str,
    columns: NDArray[np.float32],
    database: Database,
    sequences: NDArray[np.int64],
    again: float,
    /,
) -> NDArray[np.float32]: ...
def choose_blocks(
    information: NDArray[np.float64],
    ungapped: NDArray[np.float64],
    coverage: float,
    max_hole: float,
    block_cost: float,
    /,
) -> list[tuple[int, int]]: ...
def reference_chain(
    class_scores: NDArray[np.int8], blocks: NDArray[np.int32], classes: Sequence[int], /
) -> int: ...
def reference_viterbi(columns: NDArray[np.float32], codes: Sequence[int], /) -> float: ...
def reference_forward(columns: NDArray[np.float32], codes: Sequence[int], /) -> float: ...
