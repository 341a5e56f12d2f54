"""Times queries of one protein with a loaded library, against pyhmmer's hmmscan on one thread."""

import argparse
import statistics
import time

from harness import machine
from pyhmmer import easel, hmmer, plan7

import possum

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("library", help="with GA cutoffs")
    parser.add_argument("hmms", help="the same families")
    parser.add_argument("proteins")
    parser.add_argument("--count", type=int, default=30)
    arguments = parser.parse_args()
    amino = easel.Alphabet.amino()
    with easel.SequenceFile(arguments.proteins, digital=True, alphabet=amino) as file:
        proteins = list(file)
    proteins = proteins[:: max(1, len(proteins) // arguments.count)][: arguments.count]
    with plan7.HMMFile(arguments.hmms) as file:
        background = plan7.Background(amino)
        profiles = (hmm.to_profile(background).to_optimized() for hmm in file)
        block = plan7.OptimizedProfileBlock(amino, profiles)
    searcher = possum.Searcher(arguments.library, cutoff="ga", cpus=1)
    ours, theirs, found, expected = [], [], 0, 0
    for protein in proteins:
        start = time.perf_counter()
        (hits,) = hmmer.hmmscan([protein], block, cpus=1, bit_cutoffs="gathering")
        middle = time.perf_counter()
        own = {hit.family.name for hit in searcher.search([protein]).hits}
        ours.append(time.perf_counter() - middle)
        theirs.append(middle - start)
        found += sum(hit.name in own for hit in hits.reported)
        expected += len(hits.reported)
    medians = [1000 * statistics.median(each) for each in (ours, theirs)]
    print(machine())
    print("{:.0f} ms against {:.0f} ms;".format(*medians), f"{found} of {expected} hits")
