"""Counts the hits that the filter loses, over libraries, thresholds and kinds of protein.

The truth is the exact route's, which gives HMMER's hits in a third of the time. A library is an HMM
file, or `one` or `few` for families that are built here from one or four of the proteins.
"""

import argparse
import random
import tempfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from pathlib import Path

from harness import write_binary_hmms
from pyhmmer import easel, plan7

import possum
from possum.pssm.alphabets import AMINO_ACIDS, BACKGROUND
from possum.sequences.fasta import format_fasta
from possum.sequences.proteins import read_proteins, spell

CUTOFFS = ("tc", "ga", "nc")
MADE_FAMILIES, MADE_PROTEINS, LONGEST_UNIT = 200, 4000, 130
GUEST_LENGTHS, SHORTEST_HOST = range(26, 75), 120
Found = dict[tuple[str, str], float]  # the score of each family and protein


def redrawn(letters: str, share: float, generator: random.Random) -> str:
    others = generator.choices(AMINO_ACIDS, BACKGROUND, k=len(letters))
    return "".join(
        b if generator.random() < share else a for a, b in zip(letters, others, strict=True)
    )


def cut(letters: str, generator: random.Random) -> str:
    length = generator.randint(40, 160)
    start = generator.randint(0, max(0, len(letters) - length))
    return letters[start : start + length]


def masked(letters: str, generator: random.Random) -> str:
    return "".join("X" if generator.random() < 0.1 else letter for letter in letters)


CHANGES: dict[str, Callable[[str, random.Random], str]] = {
    "whole": lambda letters, _: letters,
    "cut": cut,
    "masked": masked,
}


def domains_in(
    library: possum.Library, proteins: list[str], fasta: Path, options: dict
) -> list[str]:
    write_proteins(proteins, fasta)
    return [
        proteins[hit.record][domain.env_from - 1 : domain.env_to]
        for hit in possum.hmmsearch(library, fasta, **options, sensitivity="exact").hits
        for domain in hit.domains
        if domain.reported
    ]


def tandem_copies(domains: list[str], generator: random.Random) -> Iterator[str]:
    """Yield proteins of 3 to 8 copies of a real domain, each with 45% of its letters redrawn."""
    units = [domain for domain in domains if len(domain) <= LONGEST_UNIT]
    for unit in generator.choices(units, k=MADE_PROTEINS) if units else []:
        yield redrawn(unit * generator.randint(3, 8), 0.45, generator)


def nested_domains(domains: list[str], generator: random.Random) -> Iterator[tuple[str, str]]:
    """Yield long real domains with a short one put in their middle three fifths, and that one."""
    guests = [domain for domain in domains if len(domain) in GUEST_LENGTHS]
    hosts = [domain for domain in domains if len(domain) >= SHORTEST_HOST]
    for guest in generator.choices(guests, k=MADE_PROTEINS) if guests and hosts else []:
        host = generator.choice(hosts)
        place = int(len(host) * generator.uniform(0.2, 0.8))
        yield host[:place] + guest + host[place:], guest


def write_proteins(proteins: Iterable[str], output: Path) -> None:
    with output.open("w") as file:
        file.writelines(format_fasta(f"p{n}", "", letters) for n, letters in enumerate(proteins))


def write_made_families(proteins: list[str], members: int, output: Path) -> None:
    """Build each family from one protein, or from it and copies with a tenth of it redrawn."""
    amino, generator = easel.Alphabet.amino(), random.Random(members)
    builder, background = plan7.Builder(amino), plan7.Background(amino)
    fitting = [letters.rstrip("*") for letters in proteins if 80 <= len(letters) <= 700]
    with output.open("wb") as file:
        for number, letters in enumerate(generator.sample(fitting, MADE_FAMILIES)):
            rows = [letters, *(redrawn(letters, 0.1, generator) for _ in range(members - 1))]
            sequences = [easel.TextSequence(name=f"s{n}", sequence=x) for n, x in enumerate(rows)]
            alignment = easel.TextMSA(name=f"family{number}", sequences=sequences)
            builder.build_msa(alignment.digitize(amino), background)[0].write(file, binary=True)


def options_of(threshold: str) -> dict:
    name, _, value = threshold.partition("=")
    return {name: float(value)} if value else {"cutoff": name}


def found_with(library: possum.Library, fasta: Path, **options) -> Found:
    hits = possum.hmmsearch(library, fasta, **options).hits
    return {(hit.family.name, hit.protein): hit.score for hit in hits}


def truths(library: possum.Library, fasta: Path, thresholds: list[str]) -> Iterator[Found]:
    """Yield the hits at each threshold. One search serves all that are bit scores."""
    scores = [options_of(t)["T"] for t in thresholds if t.startswith("T=")]
    lowest = found_with(library, fasta, T=min(scores), sensitivity="exact") if scores else {}
    for options in map(options_of, thresholds):
        if "T" in options:
            yield {pair: score for pair, score in lowest.items() if score >= options["T"]}
        else:
            yield found_with(library, fasta, **options, sensitivity="exact")


def main(arguments: argparse.Namespace, folder: Path) -> None:
    records = chain.from_iterable(map(read_proteins, arguments.proteins))
    proteins = [spell(record.codes) for record in islice(records, 0, None, arguments.every)]
    hmms, fasta, thresholds = folder / "models.bin", folder / "proteins.faa", arguments.thresholds
    totals: Counter[str] = Counter()
    for name in arguments.libraries:
        if name in ("one", "few"):
            write_made_families(proteins, 1 if name == "one" else 4, hmms)
        else:
            cutoff = next((t for t in thresholds if t in CUTOFFS and not arguments.table), "")
            write_binary_hmms(name, hmms, cutoff)
        library = possum.build_library(hmms, folder / "library", thresholds=arguments.table)
        for kind in arguments.kinds:
            generator = random.Random(1)
            of_guests = None  # for nested domains, only the hits that a guest has on its own count
            if kind in CHANGES:
                made = [CHANGES[kind](letters, generator) for letters in proteins]
            else:
                domains = domains_in(library, proteins, fasta, options_of(thresholds[0]))
                if kind == "tandem":
                    made = list(tandem_copies(domains, generator))
                else:
                    made, guests = zip(*nested_domains(domains, generator), strict=True)
                    write_proteins(guests, fasta)
                    of_guests = next(truths(library, fasta, thresholds[:1]))
            write_proteins(made, fasta)
            for threshold, truth in zip(
                thresholds, truths(library, fasta, thresholds), strict=True
            ):
                if of_guests:
                    truth = {pair: score for pair, score in truth.items() if pair in of_guests}
                options = options_of(threshold) | {"sensitivity": arguments.sensitivity}
                lost = truth.keys() - found_with(library, fasta, **options).keys()
                totals.update(lost=len(lost), hits=len(truth))
                best = (
                    f", the best with {max(map(truth.__getitem__, lost)):.0f} bits" if lost else ""
                )
                label = f"{Path(name).name}, {kind}, {threshold}"
                print(f"{label}: {len(lost)} of {len(truth):,} lost{best}", flush=True)
    recall = 1 - totals["lost"] / max(1, totals["hits"])
    print(f"together: {totals['lost']} of {totals['hits']:,} lost, a recall of {recall:.3%}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("proteins", nargs="+", help="searched as one")
    parser.add_argument("--libraries", nargs="+", required=True)
    parser.add_argument("--thresholds", nargs="+", default=["nc"], help="such as ga, T=55, E=1e-20")
    parser.add_argument("--table", help="of thresholds that replace the families' cutoffs")
    parser.add_argument(
        "--kinds", nargs="+", default=["whole"], choices=[*CHANGES, "tandem", "nested"]
    )
    parser.add_argument("--sensitivity", default="default")
    parser.add_argument("--every", type=int, default=1, help="use only every Nth protein")
    with tempfile.TemporaryDirectory() as temporary:
        main(parser.parse_args(), Path(temporary))
