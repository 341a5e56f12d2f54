"""Repeats the 2009 paper's experiments: a lossless search, other proteomes, and held-out hits.

The published method is calibrated as in the paper, on the reference alone. The cascade gets the
usual calibration. pyhmmer does the same work at any cutoff, so it runs only at the lower one, NC.
"""

import argparse
import json
import tempfile
from pathlib import Path

from harness import POSSUM, machine, rows, run_pyhmmer, timed, write_binary_hmms, write_fasta

import possum

PRINTING_ERROR = 0.05  # bits


def compare(
    library: Path, fasta: Path, cutoff: str, baseline: Path, threads: int
) -> tuple[str, float]:
    """Search with a calibrated library, and return its recall and share passed, and its seconds."""
    stem = library.with_name("ours")
    outputs = ["--tblout", f"{stem}.tbl", "--domtblout", f"{stem}.dom", "--summary", f"{stem}.json"]
    flags = [f"--cut_{cutoff}", "--cpu", threads, "-o", "/dev/null", *outputs]
    seconds = timed([*POSSUM, "hmmsearch", *flags, library, fasta]).seconds
    lowest = {family.name: family.cutoffs[cutoff][0] for family in possum.open_library(library)}
    found = {(row[2], row[0]) for row in rows(f"{stem}.tbl")}
    # A score that is printed like the cutoff counts as a hit if the filtered search reports it.
    real = {
        (row[2], row[0])
        for row in rows(baseline)
        if float(row[5]) >= lowest[row[2]] + PRINTING_ERROR or (row[2], row[0]) in found
    }
    summary = json.loads(Path(f"{stem}.json").read_text())
    pairs, after = summary["families"] * summary["distinct_proteins"], summary["pairs_after"]
    passed = after.get("Forward", after["chain"]) / pairs
    return f"{len(found & real):,} of {len(real):,} hits, {passed:.4%} passed", seconds


def main(arguments: argparse.Namespace, folder: Path) -> None:
    print(machine())
    hmms, threads = folder / "models.bin", arguments.cpu
    write_binary_hmms(arguments.families, hmms, "tc", arguments.count)
    write_fasta(arguments.proteomes, folder / "proteomes.faa")
    databases = {"reference": Path(arguments.reference), "proteomes": folder / "proteomes.faa"}
    theirs = {}
    for name, fasta in databases.items():
        theirs[name] = run_pyhmmer(hmms, fasta, folder / name, "nc", threads).seconds
        print(f"pyhmmer, {name}: {theirs[name]:.0f} s", flush=True)
    index = possum.build_index(arguments.reference, folder / "index")
    for method in ("published", "cascade"):
        possum.calibrate(
            possum.build_library(hmms, folder / "built", method=method),
            index,
            folder / method,
            cutoffs=["tc", "nc"],
            reference_only=method == "published",
            tblout=folder / "reference.tbl",
        )
        for name, fasta in databases.items():
            for cutoff in ("tc", "nc"):
                text, ours = compare(
                    folder / method, fasta, cutoff, folder / f"{name}.tbl", threads
                )
                print(f"{method}, {name}, {cutoff}: {text}, {theirs[name] / ours:.1f}x", flush=True)
    library = possum.build_library(hmms, folder / "built", method="published")
    for every in (2, 3, 4, 5):
        fitted = possum.calibrate(
            library,
            index,
            folder / "held_out",
            cutoffs=["tc"],
            train_every=every,
            reference_only=True,
            tblout=folder / "reference.tbl",
        )
        found, missed = sum(row.found for row in fitted), sum(row.missed for row in fitted)
        print(f"published, every {every} hits: {found / (found + missed):.2%}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", help="TIGRFAMs")
    parser.add_argument("reference", help="Swiss-Prot, as plain FASTA")
    parser.add_argument("proteomes", nargs="+")
    parser.add_argument("--count", type=int, default=200, help="of the first families")
    parser.add_argument("--cpu", type=int, default=2)
    with tempfile.TemporaryDirectory() as temporary:
        main(parser.parse_args(), Path(temporary))
