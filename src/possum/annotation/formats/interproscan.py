"""Writes InterProScan's table and XML, which MAKER, AGAT and funannotate read."""

import hashlib
import re
import time
from collections.abc import Iterator
from typing import NamedTuple
from xml.sax.saxutils import escape, quoteattr

from possum.annotation.formats.functions import Function, Member
from possum.io.tabular import cell
from possum.search.hits import Domain
from possum.version import __version__

XML_HEADER = (
    '<?xml version="1.0" encoding="UTF-8"?>\n'
    '<protein-matches xmlns="http://www.ebi.ac.uk/interpro/resources/schemas/interproscan5"'
    f' interproscan-version="possum-{__version__}">\n'
)
XML_FOOTER = "</protein-matches>\n"
_NOT_IN_XML = re.compile(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


class _Sequence(NamedTuple):
    """Holds a protein's letters and their MD5 digest, by which InterProScan identifies it."""

    letters: str
    md5: str

    @classmethod
    def of(cls, letters: str) -> "_Sequence":
        """Return the sequence without its final stop, with its digest."""
        plain = letters.rstrip("*")
        return cls(plain, hashlib.md5(plain.encode(), usedforsecurity=False).hexdigest())


def _locations(member: Member) -> list[Domain]:
    """Return a hit's kept domains, or its best domain if none was kept.

    A hit that passes through several weak domains still needs a location.
    """
    return member.hit.domains or [member.hit.best_domain]


def table_lines(function: Function, letters: str) -> Iterator[str]:
    """Yield a row for each of a protein's domains, with InterProScan's 15 columns.

    The last column, for pathways, is always a dash.
    """
    sequence, today = _Sequence.of(letters), time.strftime("%d-%m-%Y")
    for member in function.members:
        terms = member.terms
        for d in _locations(member):
            cells = (
                function.header.name,
                sequence.md5,
                str(len(sequence.letters)),
                member.database,
                member.accession,
                member.hit.family.description,
                str(d.ali_from),
                str(d.ali_to),
                f"{d.i_evalue:.1E}",
                "T",
                today,
                terms.interpro,
                terms.interpro_name,
                "|".join(terms.go_terms),
                "",
            )
            yield "\t".join(cell(text) or "-" for text in cells) + "\n"


def _tag(tag: str, end: str = "/>", /, **values: object) -> str:
    """Return an XML tag with ``values`` as its attributes, closed by ``end``.

    Underscores in the keys become hyphens, empty values are left out, and characters that XML
    forbids become spaces.
    """
    texts = {key.replace("_", "-"): _NOT_IN_XML.sub(" ", str(v)) for key, v in values.items()}
    return f"<{tag}{''.join(f' {k}={quoteattr(text)}' for k, text in texts.items() if text)}{end}"


def _match_lines(member: Member) -> Iterator[str]:
    """Yield the lines of one hit's ``hmmer3-match`` element, without a final line end."""
    hit, terms = member.hit, member.terms
    go_terms = [_tag("go-xref", db="GO", id=term) for term in terms.go_terms]
    yield _tag("hmmer3-match", ">", evalue=f"{hit.evalue:.1E}", score=f"{hit.score:.1f}")
    yield _tag(
        "signature", ">", ac=member.accession, desc=hit.family.description, name=hit.family.name
    )
    if terms.interpro:
        kind = terms.interpro_type.upper()
        yield _tag("entry", ">", ac=terms.interpro, desc=terms.interpro_name, type=kind)
    yield from go_terms + ["</entry>"] * bool(terms.interpro)
    yield _tag("signature-library-release", library=member.database.upper())
    yield f"</signature>\n<model-ac>{escape(_NOT_IN_XML.sub(' ', member.accession))}</model-ac>"
    yield "<locations>"
    for d in _locations(member):
        yield _tag(
            "hmmer3-location",
            start=d.ali_from,
            end=d.ali_to,
            env_start=d.env_from,
            env_end=d.env_to,
            hmm_start=d.hmm_from,
            hmm_end=d.hmm_to,
            hmm_length=hit.family.length,
            score=f"{d.score:.1f}",
            evalue=f"{d.i_evalue:.1E}",
        )
    yield "</locations>\n</hmmer3-match>"


def xml_lines(function: Function, letters: str) -> Iterator[str]:
    """Yield the text of a protein's XML element, with its sequence and its matches."""
    sequence, name = _Sequence.of(letters), function.header.name
    yield f'<protein>\n<sequence md5="{sequence.md5}">{sequence.letters}</sequence>\n'
    yield f"{_tag('xref', id=name, name=f'{name} {function.header.description}'.rstrip())}\n"
    yield "<matches>\n"
    yield from (f"{line}\n" for member in function.members for line in _match_lines(member))
    yield "</matches>\n</protein>\n"
