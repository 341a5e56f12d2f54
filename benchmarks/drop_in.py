"""Times possum.hmmer.hmmsearch against pyhmmer's: one program, with only its import changed."""

import argparse
import sys
import tempfile
from pathlib import Path

from harness import machine, timed
from speed import compare

PROGRAM = """
import importlib, sys
from pyhmmer import easel, plan7
module, models, proteins, stem, cutoff, cpus, kind, sensitivity = sys.argv[1:]
options = {"sensitivity": sensitivity} if sensitivity else {}
queries = plan7.HMMFile(models)
queries = list(queries) if kind == "list" else queries
targets = easel.SequenceFile(proteins, digital=True).read_block()
search = importlib.import_module(module).hmmsearch
with open(stem + ".tbl", "wb") as table, open(stem + ".domtbl", "wb") as domains:
    for hits in search(queries, targets, cpus=int(cpus), bit_cutoffs=cutoff, **options):
        hits.write(table, format="targets", header=False)
        hits.write(domains, format="domains", header=False)
"""


def main(arguments: argparse.Namespace, folder: Path) -> None:
    def seconds(module: str, sensitivity: str = "") -> float:
        given = (
            arguments.models,
            arguments.proteins,
            folder / module,
            arguments.cutoff,
            arguments.cpu,
        )
        return timed(
            [sys.executable, "-P", "-c", PROGRAM, module, *given, arguments.given_as, sensitivity]
        ).seconds

    print(machine())
    theirs = seconds("pyhmmer")
    for sensitivity in arguments.sensitivity:
        ours, verdict = (
            seconds("possum.hmmer", sensitivity),
            compare(folder / "pyhmmer", folder / "possum.hmmer"),
        )
        print(
            f"{sensitivity}: {ours:.2f} s against {theirs:.2f} s, {theirs / ours:.2f}x; {verdict}",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "models", help="pressed; search its .h3m once with possum to fill the cache"
    )
    parser.add_argument("proteins", help="plain FASTA")
    parser.add_argument("--cutoff", choices=["gathering", "trusted"], default="gathering")
    parser.add_argument("--given-as", choices=["file", "list"], default="file")
    parser.add_argument("--sensitivity", nargs="+", default=["default", "exact"])
    parser.add_argument("--cpu", type=int, default=2)
    with tempfile.TemporaryDirectory() as temporary:
        main(parser.parse_args(), Path(temporary))
