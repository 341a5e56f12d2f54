"""A sample's annotation files, and the count matrix."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import IO

from possum.annotation.clans import Clans
from possum.families.library import Library
from possum.formats.gff import GFF_HEADER, attributes, sequence_id
from possum.formats.tabular import tsv_line
from possum.search.hits import Hit

SAMPLE_FILES = ("domains.tsv", "best.tsv", "gff3")
_LABELS = ("protein", "family", "accession", "clan")
_DESCRIPTIONS = ("family_description", "protein_description")
_DOMAIN_COLUMNS = (
    *("sequence_score", "sequence_evalue", "domain_score", "domain_evalue"),
    *("ali_from", "ali_to", "env_from", "env_to", "hmm_from", "hmm_to"),
    *("protein_length", "family_length", "protein_coverage", "family_coverage"),
)


def _bits(score: float) -> float:
    return round(score, 1)


def _evalue(evalue: float) -> float:
    return float(f"{evalue:.2g}")


def _line(hit: Hit, clans: Clans, *numbers: float) -> str:
    family = hit.family
    labels = hit.protein, family.name, family.accession, clans.of(family)
    return tsv_line(*labels, *numbers, family.description, hit.description)


def write_sample(files: Sequence[IO[str]], hits: list[Hit], clans: Clans) -> Counter[int]:
    """Writes the ``SAMPLE_FILES``, and counts the proteins of each family, by the family's id."""
    domains, best, gff = files
    domains.write(tsv_line(*_LABELS, *_DOMAIN_COLUMNS, *_DESCRIPTIONS))
    best.write(tsv_line(*_LABELS, "score", "evalue", *_DESCRIPTIONS))
    gff.write(GFF_HEADER)
    counts: Counter[int] = Counter()
    features = 0
    for _, group in groupby(sorted(hits, key=lambda hit: hit.record), lambda hit: hit.record):
        own = clans.resolve(list(group))
        counts.update(id(hit.family) for hit in own)
        top = min(own, key=lambda hit: (-hit.score, hit.evalue, hit.family.name))
        best.write(_line(top, clans, _bits(top.score), _evalue(top.evalue)))
        placed = [(hit, domain) for hit in own for domain in hit.domains]
        for hit, d in sorted(placed, key=lambda x: (x[1].ali_from, x[1].ali_to, x[0].family.name)):
            family, features = hit.family, features + 1
            numbers = (
                *(_bits(hit.score), _evalue(hit.evalue), _bits(d.score), _evalue(d.i_evalue)),
                *(d.ali_from, d.ali_to, d.env_from, d.env_to, d.hmm_from, d.hmm_to),
                *(hit.length, family.length),
                round((d.ali_to - d.ali_from + 1) / hit.length, 3),
                round((d.hmm_to - d.hmm_from + 1) / family.length, 3),
            )
            domains.write(_line(hit, clans, *numbers))
            notes = attributes(
                ID=f"match{features}",
                Name=family.name,
                Target=f"{family.name} {d.hmm_from} {d.hmm_to}",
                Note=family.description,
                accession=family.accession,
                clan=clans.of(family),
                evalue=f"{d.i_evalue:.2g}",
            )
            gff.write(
                f"{sequence_id(hit.protein)}\tpossum\tprotein_hmm_match\t{d.ali_from}\t{d.ali_to}\t"
                f"{d.score:.1f}\t.\t.\t{notes}\n"
            )
    return counts


def counts_by_number(library: Library, counts: Counter[int]) -> list[int]:
    return [counts[id(family)] for family in library]


def write_counts(
    file: IO[str], library: Library, samples: Sequence[str], columns: Iterable[Sequence[int]]
) -> None:
    file.write(tsv_line("family", *samples))
    for family, *row in zip(library, *columns, strict=True):
        file.write(tsv_line(family.name, *row))
