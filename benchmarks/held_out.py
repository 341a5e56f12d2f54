"""The 2009 paper's experiment: calibrate on every K-th hit of a reference, and filter all of it."""

import argparse
import tempfile
from pathlib import Path

import possum
from possum.search.summary import Recall

TOTALS = (
    "found",
    "missed",
    "passed",
    "proteins",
    "held_out",
    "held_out_found",
    "cost",
    "unfiltered_cost",
)


def main(arguments: argparse.Namespace, folder: Path) -> None:
    index = possum.build_index(arguments.reference, folder / "index")
    for method in ("published", "cascade"):
        library = possum.build_library(arguments.families, folder / "library", method=method)
        for every in (2, 3, 4, 5):
            rows = possum.calibrate(
                library,
                index,
                folder / "new",
                cutoffs=["tc"],
                train_every=every,
                reference_only=True,
                tblout=arguments.tblout,
                cpus=arguments.cpu,
            )
            found, missed, passed, proteins, held_out, held_out_found, cost, unfiltered = (
                sum(getattr(row, name) for row in rows if row.found) for name in TOTALS
            )
            print(
                f"{method}, K = {every}, "
                f"{sum(row.found > 0 for row in rows)} families with hits: "
                f"all {Recall(found, found + missed)}; "
                f"held out {Recall(held_out_found, held_out)}; "
                f"passed {passed / proteins:.2%}; estimated speed-up {unfiltered / cost:.1f}x",
                flush=True,
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families")
    parser.add_argument("reference")
    parser.add_argument("--tblout", nargs="+", default=[], help="the hits, if they are known")
    parser.add_argument("--cpu", type=int)
    with tempfile.TemporaryDirectory() as temporary:
        main(parser.parse_args(), Path(temporary))
