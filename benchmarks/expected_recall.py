"""Compares the recall that a calibration states with the recall on other proteins."""

import argparse
import random
import tempfile
from bisect import bisect_left
from itertools import product
from pathlib import Path

import possum
from possum.calibration.verdicts import Estimate
from possum.search.summary import Recall
from possum.sequences.fasta import format_fasta
from possum.sequences.proteins import read_proteins, spell


def hits(library: possum.Library | Path, proteins: possum.Index, **options) -> set[tuple[str, int]]:
    """Return the family and the record of each hit."""
    found = possum.hmmsearch(library, proteins, **options).hits
    return {(hit.family.name, hit.record) for hit in found}


def index_of(proteins: list, stem: Path) -> possum.Index:
    """Write these records as FASTA, and index them."""
    with open(f"{stem}.faa", "w") as file:
        file.writelines(format_fasta(each.name, "", spell(each.codes)) for each in proteins)
    return possum.build_index(f"{stem}.faa", f"{stem}.psidx")


def main(arguments: argparse.Namespace, folder: Path) -> None:
    proteins, cutoff = list(read_proteins(arguments.reference)), arguments.cutoff
    references = [
        index_of(random.Random(1).sample(proteins, n), folder / str(n)) for n in arguments.sizes
    ]
    others = possum.build_index(arguments.others, folder / "others.psidx")
    real = hits(arguments.families, others, cutoff=cutoff, sensitivity="exact")
    # What passes for a protein does not depend on the others, so those without a hit can go.
    records = [record for path in arguments.others for record in read_proteins(path)]
    with_hits = sorted({record for _, record in real})
    others = index_of([records[number] for number in with_hits], folder / "with_hits")
    real = {(family, bisect_left(with_hits, record)) for family, record in real}
    for method in arguments.methods:
        library = possum.build_library(arguments.families, folder / "library", method=method)
        ways = (False, True) if method == "published" else (False,)
        for reference, reference_only in product(references, ways):
            rows = possum.calibrate(
                library,
                reference,
                folder / "new",
                cutoffs=[cutoff],
                reference_only=reference_only,
                truth=arguments.truth,
            )
            found, estimate = hits(folder / "new", others, cutoff=cutoff), Estimate.of(rows)
            print(
                f"{method}, {len(reference):,} proteins{', reference only' * reference_only}: "
                f"stated {Recall(estimate.found, estimate.hits)}; "
                f"measured {Recall(len(found & real), len(real))}; "
                f"missed in the reference {sum(row.missed for row in rows)}; "
                f"warning: {estimate.doubt or 'none'}",
                flush=True,
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families")
    parser.add_argument("reference", help="proteins from which the references are drawn")
    parser.add_argument("others", nargs="+", help="proteins on which the recall is measured")
    parser.add_argument("--cutoff", default="tc")
    parser.add_argument("--sizes", nargs="+", type=int, default=[10_000, 100_000])
    parser.add_argument("--methods", nargs="+", default=["cascade", "published"])
    parser.add_argument("--truth", help="keep pyhmmer's hits in this file")
    with tempfile.TemporaryDirectory() as temporary:
        main(parser.parse_args(), Path(temporary))
