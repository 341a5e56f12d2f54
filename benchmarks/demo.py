"""Times one genome against a random sample of Pfam, beside pyhmmer, for `make demo`."""

import tempfile
from pathlib import Path

from harness import HERE, rows
from speed import Benchmark, Work

FAMILIES, GENOME = (
    HERE.parent / "resources" / n for n in ("pfam-sample.hmm.gz", "ecoli-k12.faa.gz")
)

with tempfile.TemporaryDirectory() as temporary:
    work = Benchmark(Work(str(FAMILIES), [str(GENOME)], "ga"), Path(temporary))
    theirs, ours = work.baseline(1).seconds, work.variant("default", 1)[0].seconds
    expected, found = (
        {(row[0], row[2]) for row in rows(Path(temporary, f"{name}.tbl"))}
        for name in ("pyhmmer", "possum")
    )
print(
    "A short test of speed, with 100 random Pfam families against E. coli on one thread:\n"
    f"  {ours:.1f} s against pyhmmer's {theirs:.1f} s, which is {theirs / ours:.1f} times sooner, "
    f"with {len(found & expected)} of its {len(expected)} hits.\n"
    "  A whole library gains far more, because much of this time goes into starting and\n"
    "  reading the genome, which take no longer for more families."
)
