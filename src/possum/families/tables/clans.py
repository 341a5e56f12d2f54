"""Reads Pfam's clans, the groups of families whose overlapping domains compete."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from possum.errors import PossumError, counted, log, some_of
from possum.families.family import Family, keys_of
from possum.io.sniff import Kind, kind_of
from possum.io.streams import PathLike, Source, open_source
from possum.io.text import text_lines

_DAT_KINDS = (Kind.PFAM_FACTS, Kind.STOCKHOLM)


@dataclass
class Clans:
    """Holds each family's clan and type, and the pairs of families whose domains may be nested."""

    by_family: dict[str, str] = field(default_factory=dict)  # by accession, and by name
    nested: set[frozenset[str]] = field(default_factory=set)
    types: dict[str, str] = field(default_factory=dict)  # Pfam's, such as Domain, by name

    def of(self, family: Family) -> str:
        """Return the accession of a family's clan, or an empty string if it has none."""
        accession = family.accession.partition(".")[0]
        return self.by_family.get(accession, self.by_family.get(family.name, ""))

    def warn_of_unknown(
        self, labels: Iterable[tuple[str, str, str]], may_be_of_others: bool = False
    ) -> None:
        """Warn of the families that the file of clans does not list.

        With ``may_be_of_others``, a file that lists none of the families is taken to belong to
        another library, and gets no warning.
        """
        is_known = {
            name: any(key in self.by_family for key in keys_of(name, accession))
            for name, accession, _ in labels
        }
        unknown = [name for name in is_known if not is_known[name]]
        if unknown and (len(unknown) < len(is_known) or not may_be_of_others):
            log.warning(
                "the file of clans lacks %s (%s), so their overlaps are kept; use the file from "
                "the same release as the HMMs",
                counted(len(unknown), "family"),
                some_of(unknown),
            )

    def compete(self, a: Family, b: Family) -> bool:
        """Return whether two families share a clan and are not known to nest in each other."""
        clan = self.of(a)
        return bool(clan) and clan == self.of(b) and frozenset((a.name, b.name)) not in self.nested


def _read_dat(source: Source, clans: Clans) -> None:
    """Add to ``clans`` the clans, types and nested pairs in Pfam-A.hmm.dat or a Stockholm file."""
    facts: dict[str, str] = {}
    for line in text_lines(source):
        words = line.split()
        if words[:1] == ["//"]:
            for key in filter(None, (facts.get("ID"), facts.get("AC", "").partition(".")[0])):
                clans.by_family[key] = facts.get("CL", "")
            if "ID" in facts and "TP" in facts:
                clans.types[facts["ID"]] = facts["TP"]
            facts = {}
        elif words[:1] == ["#=GF"] and len(words) > 2:
            facts[words[1]] = words[2].rstrip(";")
            if words[1] == "NE":
                clans.nested.add(frozenset((facts.get("ID", ""), facts["NE"])))
    if facts:
        raise PossumError(f"{source.name}: the last entry does not end in '//'; download it again")


def _read_tsv(source: Source, clans: Clans) -> None:
    """Add to ``clans`` each family's clan from Pfam-A.clans.tsv."""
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
    """Read the clans from Pfam-A.hmm.dat, a Stockholm file or Pfam-A.clans.tsv.

    Raise PossumError if the file is malformed or names no family.
    """
    clans = Clans()
    with open_source(path) as source:
        (_read_dat if kind_of(source.head) in _DAT_KINDS else _read_tsv)(source, clans)
        if not clans.by_family:
            raise PossumError(f"{source.name}: names no family; check that it is the right file")
    return clans
