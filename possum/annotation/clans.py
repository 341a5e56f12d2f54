"""Pfam's clans, and pfam_scan's rule for domains that overlap within one."""

import re
from dataclasses import dataclass, field, replace

from possum.errors import PossumError
from possum.families.family import Family
from possum.formats.sniff import Kind, kind_of
from possum.formats.streams import PathLike, Source, open_source, text_lines
from possum.search.hits import Domain, Hit


@dataclass
class Clans:
    by_family: dict[str, str] = field(default_factory=dict)  # by accession, and by name
    nested: set[frozenset[str]] = field(default_factory=set)

    def of(self, family: Family) -> str:
        accession = family.accession.partition(".")[0]
        return self.by_family.get(accession, self.by_family.get(family.name, ""))

    def _compete(self, a: Family, b: Family) -> bool:
        clan = self.of(a)
        return bool(clan) and clan == self.of(b) and frozenset((a.name, b.name)) not in self.nested

    def resolve(self, hits: list[Hit]) -> list[Hit]:
        """One protein's hits, less each domain that overlaps a better one of its clan."""
        domains = [(hit.family, domain) for hit in hits for domain in hit.domains]
        kept: list[tuple[Family, Domain]] = []
        for family, d in sorted(domains, key=lambda x: (x[1].i_evalue, -x[1].score, x[0].name)):
            rivals = (f for f, e in kept if d.ali_from <= e.ali_to and e.ali_from <= d.ali_to)
            if not any(self._compete(family, rival) for rival in rivals):
                kept.append((family, d))
        winners = {id(domain) for _, domain in kept}
        left = [(hit, [d for d in hit.domains if id(d) in winners]) for hit in hits]
        return [replace(hit, domains=own) for hit, own in left if own or not hit.domains]


def _read_dat(source: Source, clans: Clans) -> None:
    facts: dict[str, str] = {}
    for line in text_lines(source):
        words = line.split()
        if words[:1] == ["//"]:
            for key in filter(None, (facts.get("ID"), facts.get("AC", "").partition(".")[0])):
                clans.by_family[key] = facts.get("CL", "")
            facts = {}
        elif words[:1] == ["#=GF"] and len(words) > 2:
            facts[words[1]] = words[2].rstrip(";")
            if words[1] == "NE":
                clans.nested.add(frozenset((facts.get("ID", ""), facts["NE"])))
    if facts:
        raise PossumError(f"{source.name}: the last entry does not end in '//'; download it again")


def _read_tsv(source: Source, clans: Clans) -> None:
    for number, line in enumerate(text_lines(source), 1):
        fields = [text.strip(' "') for text in line.split("\t")]
        if not line.strip() or line.startswith("#"):
            continue
        if len(fields) < 4 or not re.fullmatch(r"(CL\d+|\\N|NULL)?", fields[1]):
            if number == 1 and len(fields) >= 4:
                continue  # a header
            raise PossumError(
                f"{source.name}, line {number}: expected an accession, a clan, its name and a "
                "family between tabs; give Pfam-A.clans.tsv or Pfam-A.hmm.dat"
            )
        for key in filter(None, (fields[0].partition(".")[0], fields[3])):
            clans.by_family[key] = fields[1] if fields[1].startswith("CL") else ""


def read_clans(path: PathLike) -> Clans:
    clans = Clans()
    with open_source(path) as source:
        (_read_dat if kind_of(source.head) is Kind.STOCKHOLM else _read_tsv)(source, clans)
        if not clans.by_family:
            raise PossumError(f"{source.name}: names no family; check that it is the right file")
    return clans
