"""Writes a synthetic library of full size: some real families among many decoys of them.

A decoy has its family's columns in another order, in runs of three. So it costs a filter as much,
and has hardly a hit. A real library has more hits, and more near misses among related families.
"""

import argparse
import re
from pathlib import Path

import numpy as np

from possum.io.streams import open_source

RUN = 3
NODE = re.compile(rb"(?m)^ +\d+ (.*\n.*\n.*\n)")


def write_synthetic_library(families: str, count: int, output: Path) -> None:
    with open_source(families) as source:
        texts = source.read().split(b"\n//\n")[:-1]
    models = []
    for text in texts:
        first = NODE.search(text, text.index(b"\nHMM ")).start()
        models.append((text[:first], NODE.findall(text + b"\n", first)))
    random = np.random.RandomState(1)
    with output.open("wb") as file:
        for place in random.permutation(count).tolist():
            header, nodes = models[place % len(models)]
            order = np.arange(len(nodes))
            if place >= len(models):
                header = re.sub(rb"(?m)^(NAME|ACC) +\S+", rb"\g<0>_decoy%d" % place, header)
                # The last node has transitions of its own kind, so it stays.
                run_ranks = random.permutation(len(nodes))[order[:-1] // RUN]
                order[:-1] = np.argsort(run_ranks, kind="stable")
            file.write(header)
            file.writelines(b"%7d %b" % (k, nodes[n]) for k, n in enumerate(order.tolist(), 1))
            file.write(b"//\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", help="a text file of HMMs")
    parser.add_argument("output", type=Path)
    parser.add_argument("--count", type=int, default=20_000, help="of families in all")
    arguments = parser.parse_args()
    write_synthetic_library(arguments.families, arguments.count, arguments.output)
