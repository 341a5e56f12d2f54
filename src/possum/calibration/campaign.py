"""Declares the options of a calibration."""

from collections.abc import Sequence
from dataclasses import dataclass

from possum.declarations import at_least, check_options, option, same_as
from possum.errors import PossumError
from possum.families.family import CUTOFFS, Cutoff
from possum.io.streams import PathLike, Paths
from possum.library.stored import Method
from possum.search.options import Options
from possum.sequences.reading import Gaps


@dataclass(frozen=True, kw_only=True)
class Campaign:
    """Holds the options of ``calibrate``."""

    table: PathLike | None = option(None, "write a row and a verdict for each family")
    missed: PathLike | None = option(None, "write the lost hits, and the stage that dropped each")
    report: PathLike | None = option(None, "write a web page on the families that need attention")
    method: Method | None = same_as(Options, "method", None)
    cutoffs: Sequence[Cutoff] = option(
        CUTOFFS,
        "",
        flags=(),
        switches={f"--cut_{c}": (c, f"calibrate {c} (default: all three)") for c in CUTOFFS},
    )
    train_every: int = option(1, "calibrate on every K-th hit", metavar="K", within=at_least(1))
    reference_only: bool = option(
        False, "fit the published method without sampled sequences or a margin"
    )
    truth: PathLike | None = option(None, "keep the hits here (default: in the cache)")
    tblout: Paths = option(
        (), "read the hits from these tables", argparse={"nargs": "+", "action": "extend"}
    )
    related_families: int = option(
        0,
        "list up to this many related families for each (3 without a number)",
        older_name="relatives",
        within=at_least(0),
        argparse={"nargs": "?", "const": 3},
    )
    gaps: Gaps = same_as(Options, "gaps", None)
    cpus: int | None = same_as(Options, "cpus", None)

    def __post_init__(self) -> None:
        check_options(self)
        if not self.cutoffs:
            raise PossumError("there is no cutoff to calibrate; list some of tc, nc and ga")
