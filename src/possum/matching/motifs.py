"""Reads motifs: JASPAR, HOMER, HOCOMOCO, CIS-BP, TRANSFAC, MEME, PRINTS, BLOCKS and PoSSuM's."""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from itertools import pairwise, takewhile
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from possum.errors import PossumError, log
from possum.io.sniff import wrong_kind
from possum.io.streams import Source
from possum.io.tabular import number_in
from possum.io.text import text_lines
from possum.sequences.proteins import SYMBOLS

Line = tuple[str, str]  # the file and line number for messages, and the stripped text
_ALPHABETS = {"DNA": "ACGT", "RNA": "ACGU", "PROTEIN": SYMBOLS[:20]}
_HOMER_HEADER = re.compile(r">([A-Za-z]+)\t([^\t]+)\t-?[\d.]")
_LETTER_TITLES = re.compile(r"(Pos[ \t]+)?((?:[ACGTU][ \t]+){3}[ACGTU])", re.IGNORECASE)


class Motif(NamedTuple):
    """Holds a matrix as its file gives it, before it is turned into a PSSM.

    ``values`` has a row for each position and a column for each of ``letters``. If ``kind`` is
    ``sites``, it has each aligned segment's letters instead. ``where`` is the file and line.
    """

    where: str
    name: str
    accession: str
    description: str
    letters: str
    kind: Literal["integers", "scores", "counts", "sites"]
    values: NDArray[np.float64] | list[str]
    group: tuple[str, str] | None = None  # a key that tells groups apart, and the group's name


def _malformed(where: str, name: str, problem: str) -> PossumError:
    """Return the error for a matrix that has this ``problem``."""
    return PossumError(f"{where}: the matrix {name or 'here'} {problem}; mend or remove it")


def _numbers(rows: list[Line], name: str, width: int | None = None) -> NDArray[np.float64]:
    """Parse lines of numbers into a table for the matrix ``name``.

    Raises PossumError unless each line has ``width`` numbers, by default as many as the first.
    """
    table = []
    for where, text in rows:
        table.append([number_in(word, f"{where}, matrix {name}", "value") for word in text.split()])
        width = len(table[0]) if width is None else width
        if len(table[-1]) != width:
            raise _malformed(where, name, f"has {len(table[-1])} values here, not {width}")
    return np.array(table)


def _split(lines: list[Line], starts: Callable[[str], object]) -> Iterator[list[Line]]:
    """Split the lines into entries, each beginning at a line for which ``starts`` is true.

    Lines before the first entry are dropped.
    """
    borders = [number for number, (_, text) in enumerate(lines) if starts(text)]
    return (lines[a:b] for a, b in zip(borders, [*borders[1:], None], strict=False))


def _biopython(lines: list[Line], format: str, name: str) -> list[Any]:
    """Parse the lines with Biopython, and return its motifs. Any failure raises PossumError."""
    from Bio import motifs

    try:
        with warnings.catch_warnings(action="ignore"):
            text = io.StringIO("".join(text + "\n" for _, text in lines))
            if found := list(motifs.parse(text, format, strict=False)):
                return found
            raise ValueError("no counts were found")
    except Exception as error:  # Biopython raises nearly every kind
        reason = " ".join(str(error).split())[:200]
        raise _malformed(lines[0][0], name, f"cannot be read ({reason})") from None


def _counted(where: str, labels: tuple[str, str, str], motif: Any) -> Motif:
    """Convert a Biopython motif's counts. ``labels`` are the name, accession and description."""
    if motif.counts is None:
        raise _malformed(where, labels[0], "has no counts")
    counts = np.array([motif.counts[letter] for letter in motif.alphabet], np.float64).T
    return Motif(where, *labels, "".join(motif.alphabet), "counts", counts)


def _is_even(sums: NDArray[np.float64]) -> bool:
    """Return whether the sums are all equal, to within 3% of the largest."""
    return bool(np.ptp(sums) <= 0.03 * np.abs(sums).max())


def _has_row_a_position(table: NDArray[np.float64], header: str) -> bool | None:
    """Return whether a DNA table has a row for each position, rather than for each letter.

    Returns None for a 4 by 4 table if neither a HOMER header nor its sums tell.
    """
    if table.shape != (4, 4):
        return len(table) != 4
    if _HOMER_HEADER.match(header):
        return True
    by_row, by_column = _is_even(table.sum(axis=1)), _is_even(table.sum(axis=0))
    return by_row if by_row != by_column else None


def _bare_table(where: str, name: str, rows: list[Line]) -> NDArray[np.float64]:
    """Parse a DNA table of 4 rows or 4 columns, ignoring brackets, bars and colons."""
    table = _numbers([(place, re.sub(r"[][|:]", " ", text)) for place, text in rows], name)
    if table.ndim < 2 or 4 not in table.shape or not table.size:
        raise _malformed(where, name, "has neither 4 rows nor 4 columns, for A, C, G and T")
    return table


def _tables(lines: list[Line], stem: str) -> Iterator[Motif]:
    """Yield the DNA motifs of plain tables under ``>`` headers, or of JASPAR's list of sites.

    JASPAR has a row for each letter. HOMER and HOCOMOCO have one for each position. An unclear 4 by
    4 table is read like the file's other tables. If those do not settle it, its rows are taken for
    letters, with a warning.
    """
    if not lines[0][1].startswith(">"):
        lines = [(lines[0][0], f">{stem}"), *lines]
    elif lines[1:] and lines[1][1].isalpha():
        (motif,) = _biopython(lines, "sites", stem)
        yield _counted(lines[0][0], ([*lines[0][1][1:].split(), stem][0], "", ""), motif)
        return
    entries = []
    for (where, header), *rows in _split(lines, lambda text: text.startswith(">")):
        name, description = [*header[1:].strip().split(None, 1), "", ""][:2]
        if homer := _HOMER_HEADER.match(header):
            description, name = homer.groups()
        by_position: bool | None = False
        if all(text[0].isalpha() for _, text in rows):
            rows.sort(key=lambda row: row[1][0].upper())
            if "".join(text[0] for _, text in rows).upper() not in ("ACGT", "ACGU"):
                raise _malformed(where, name, "needs one row each for A, C, G and T")
            table = _bare_table(where, name, [(place, text[1:]) for place, text in rows])
        else:
            table = _bare_table(where, name, rows)
            by_position = _has_row_a_position(table, header)
        entries.append(
            (
                Motif(where, name or stem, "", description, "ACGT", "counts", table),
                table,
                by_position,
            )
        )
    known = {by_position for *_, by_position in entries if by_position is not None}
    for motif, table, by_position in entries:
        if by_position is None:
            by_position = known == {True}
            if len(known) != 1:
                log.warning(
                    "%s: the matrix %s is 4 by 4, and its rows are taken for A, C, G and T; if "
                    "they are positions, put the line 'A C G T' over them",
                    motif.where,
                    motif.name,
                )
        is_weights = by_position and table.min() < 0
        yield motif._replace(
            values=table if by_position else table.T, kind="scores" if is_weights else "counts"
        )


def _under_letters(lines: list[Line], stem: str) -> Iterator[Motif]:
    """Yield the motifs that have a row for each position under a line of letters, as in CIS-BP.

    A motif without rows is skipped with a warning.
    """
    name, description = stem, ""
    for number, (where, text) in enumerate(lines):
        key, _, value = text.partition("\t")
        if key == "Motif" or text.startswith(">"):
            name = value.strip() if key == "Motif" else [*text[1:].split(), stem][0]
        elif key == "TF Name":
            description = value.strip()
        elif titles := _LETTER_TITLES.fullmatch(text):
            rest = (lines[n] for n in range(number + 1, len(lines)))
            rows = [*takewhile(lambda line: re.match(r"-?[\d.]", line[1]), rest)]
            if not rows:  # CIS-BP also lists motifs whose matrices it may not distribute
                log.warning("%s: skipping %s, which has no rows", where, name)
                continue
            table = _numbers(rows, name, 5 if titles[1] else 4)[:, -4:]
            kind: Literal["scores", "counts"] = "scores" if table.min() < 0 else "counts"
            yield Motif(where, name, "", description, "".join(titles[2].split()), kind, table)


def _transfac_entries(lines: list[Line]) -> Iterator[list[Line]]:
    """Yield the lines of each TRANSFAC entry, with tags in upper case and PO spelled P0.

    Where '//' is missing, a repeated AC, ID or P0 starts the next entry. Raises PossumError if the
    last matrix does not end in '//'.
    """
    entry: list[Line] = []
    for where, text in lines:
        tag = text.split()[0].upper().replace("PO", "P0")
        if tag in ("AC", "ID", "P0") and any(earlier.startswith(tag) for _, earlier in entry):
            names = [
                n for n, (_, earlier) in enumerate(entry) if earlier[:2] in ("AC", "ID", "DE", "NA")
            ]
            last_row = max(
                (n for n, (_, earlier) in enumerate(entry) if earlier[0].isdigit()), default=None
            )
            if last_row is not None:
                end = next((n for n in names if n > last_row), len(entry))
                yield entry[:end]
                entry = entry[end:]
        entry.append((where, tag + text[len(tag) :]))
        if text.startswith("//"):
            yield entry
            entry = []
    if any(text[0].isdigit() for _, text in entry):
        raise _malformed(lines[-1][0], "", "does not end in '//'")


def _transfac(lines: list[Line], stem: str) -> Iterator[Motif]:
    """Yield the motifs of a TRANSFAC file."""
    for entry in _transfac_entries(lines):
        facts = {text[:2]: text[2:].strip() for _, text in reversed(entry)}
        name = facts.get("ID") or facts.get("AC") or stem
        letters = "".join(word for word in facts.get("P0", "").split() if len(word) == 1)
        rows = [(place, text.split()) for place, text in entry if text[0].isdigit()]
        if not rows and facts.keys().isdisjoint({"ID", "AC", "P0"}):
            continue
        if not (rows and letters):
            raise _malformed((rows or entry)[0][0], name, "has no counts, or no line P0")
        for (_, before), (place, words) in pairwise(rows):
            if not (words[0] + before[0]).isdecimal() or float(words[0]) != float(before[0]) + 1:
                raise _malformed(place, name, "has its rows out of order")
        counts = [(place, " ".join(words[1 : 1 + len(letters)])) for place, words in rows]
        labels = name, facts.get("AC", ""), facts.get("DE") or facts.get("NA", "")
        yield Motif(entry[0][0], *labels, letters, "counts", _numbers(counts, name, len(letters)))


def _meme_xml(lines: list[Line], stem: str) -> Iterator[Motif]:
    """Yield the motifs of MEME's XML output."""
    for motif in _biopython(lines, "meme", stem):
        yield _counted(lines[0][0], (motif.name or stem, "", motif.alt_id or ""), motif)


def _meme_text(lines: list[Line], stem: str) -> Iterator[Motif]:
    """Yield the motifs of MEME's text report or minimal format.

    Biopython is not used, because it reads no full report, and rounds the minimal format's
    frequencies to counts.
    """
    stated = next((t.partition("=")[2].strip() for _, t in lines if t.startswith("ALPHABET=")), "")
    for entry in _split(lines, lambda text: re.match(r"MOTIF\s", text)):
        (where, header), texts = entry[0], [text for _, text in entry]
        name, *rest = header.split()[1:]
        description = "" if "width" in rest[:1] else " ".join(rest[:1])
        at = next((n for n, t in enumerate(texts) if t.startswith("letter-probability")), None)
        if at is None:
            raise _malformed(where, name, "has no letter-probability matrix")
        facts = dict(re.findall(r"(\w+)=\s*(\S+)", texts[at]))
        end = next(
            (n for n in range(at + 1, len(texts)) if not re.match(r"-?[\d.]", texts[n])), None
        )
        rows = entry[at + 1 : end]
        if not rows or facts.get("w", str(len(rows))) != str(len(rows)):
            raise _malformed(
                entry[at][0], name, f"has {len(rows)} rows, not {facts.get('w', 'any')}"
            )
        letters = stated or _ALPHABETS["DNA" if len(rows[0][1].split()) == 4 else "PROTEIN"]
        sites = number_in(facts.get("nsites", "20"), entry[at][0], "number of sites") or 20
        counts = _numbers(rows, name, len(letters)) * sites
        yield Motif(where, name, "", description, letters, "counts", counts)


def _sites(where: str, labels: tuple[str, str, str], rows: list[Line]) -> Motif:
    """Return a protein motif of aligned segments, after checking their letters and lengths.

    ``labels`` are the name, accession and description.
    """
    if not rows:
        raise _malformed(where, labels[0], "has no sequences")
    for place, text in rows:
        if len(text) != len(rows[0][1]) or not re.fullmatch(r"[A-Za-z.*-]+", text):
            raise _malformed(place, labels[0], "has a segment of another length, or no letters")
    return Motif(where, *labels, _ALPHABETS["PROTEIN"], "sites", [t.upper() for _, t in rows])


def _prints(lines: list[Line], stem: str) -> Iterator[Motif]:
    """Yield the final motifs of a PRINTS file, with a group for each fingerprint."""
    for entry in _split(lines, lambda text: text.startswith("gc;")):
        facts = {text[:3]: text[3:].strip() for _, text in reversed(entry)}
        if "fc;" not in facts:
            raise _malformed(entry[0][0], facts["gc;"], "has no final motifs")
        for motif in _split(entry, lambda text: text.startswith("fc;")):
            title = next((t[3:].strip() for _, t in motif if t.startswith("ft;")), "")
            rows = [(w, "".join(t[3:].split()[:1])) for w, t in motif if t.startswith("fd;")]
            labels = motif[0][1][3:].strip() or stem, facts.get("gx;", ""), title
            yield _sites(motif[0][0], labels, rows)._replace(group=(entry[0][0], facts["gc;"]))


def _blocks(lines: list[Line], stem: str) -> Iterator[Motif]:
    """Yield the motifs of a BLOCKS file, with a group for each family."""
    for entry in _split(lines, lambda text: re.match(r"ID\s", text)):
        facts = {t[:2]: t[2:].partition(";")[0].strip() for _, t in entry if t[2:5] == "   "}
        name, accession = facts.get("ID") or stem, facts.get("AC", "")
        if not any(text.startswith("//") for _, text in entry):
            raise _malformed(entry[-1][0], name, "does not end in '//'")
        segments = ((w, re.match(r"\S+\s*\(\s*-?\d+\)\s*(\S*)", t)) for w, t in entry)
        rows = [(where, found[1]) for where, found in segments if found]
        family = re.sub(r"(?<=\d)[A-Z]$", "", accession) or name
        motif = _sites(entry[0][0], (accession or name, family, facts.get("DE", "")), rows)
        yield motif._replace(group=(family, name))


def _possum_matrix(entry: list[Line], group: tuple[str, str] | None) -> Motif:
    """Parse one matrix in PoSSuM's format, from its BEGIN line to the line before its END."""
    where = entry[0][0]
    facts: dict[str, str] = {}
    rows = []
    for place, text in entry[1:]:
        tag, value = [*text.split(None, 1), ""][:2]
        if tag == "MA":
            rows.append((place, value))
        elif tag == "DE" or (
            tag in ("ID", "AC", "AP", "AL", "LE", "TP", "NP") and tag not in facts
        ):
            facts[tag] = f"{facts.get(tag, '')} {value}".strip()
        else:
            raise _malformed(place, facts.get("ID", ""), f"has an unknown or repeated {tag!r}")
    name = facts.get("ID", "")
    letters = "".join(facts.get("AL", "").split()) or _ALPHABETS.get(facts.get("AP", "").upper())
    if not name or not letters:
        raise _malformed(where, name, "needs an ID, and AP DNA, AP PROTEIN or AL")
    values = _numbers(rows, name, len(letters))
    if facts.get("LE") != str(len(rows)):
        raise _malformed(
            where, name, f"has {len(rows)} MA lines, but LE {facts.get('LE', 'is missing')}"
        )
    is_whole = entry[0][1].split()[1] == "INT"
    for (place, _), row in zip(rows, values, strict=True):
        if is_whole and (row % 1).any():
            raise _malformed(place, name, "is INT, but has a fraction")
    labels = name, facts.get("AC", ""), facts.get("DE", "")
    return Motif(where, *labels, letters, "integers" if is_whole else "scores", values, group)


def _possum(lines: list[Line], stem: str) -> Iterator[Motif]:
    """Yield the motifs of a file in PoSSuM's format, with their groups."""
    group: tuple[str, str] | None = None
    entry: list[Line] = []
    for where, line in lines:
        if not (words := line.partition("#")[0].split()):
            continue
        text = " ".join(words)
        if entry and text == "END":
            yield _possum_matrix(entry, group)
            entry = []
        elif entry or text in ("BEGIN INT", "BEGIN FLOAT"):
            entry.append((where, text))
        elif text == ("END" if group else "BEGIN GROUP"):
            group = None if group else (where, "")
        else:
            raise PossumError(
                f"{where}: {text[:40]!r} is out of place; start with BEGIN INT or FLOAT"
            )
    if entry or group:
        raise _malformed(entry[0][0] if entry else lines[-1][0], "", "or its group has no END")


# A file goes to the reader of the first pattern that its text matches.
_READERS = {
    r"\A(#.*\n)*BEGIN\b": _possum,
    r"\A<\?xml[\s\S]*<MEME": _meme_xml,
    r"^MEME version": _meme_text,
    r"^gc;": _prints,
    r"^ID .*; *BLOCK": _blocks,
    r"(?i)^P[O0][ \t]+[A-Z]\s": _transfac,
    rf"(?i)^{_LETTER_TITLES.pattern}$": _under_letters,
    r"\A(#.*\n)*(>.*\n)?([ACGTacgt][ \t]*[\[|:]?[ \t]*)?-?[\d.]+[ \t]": _tables,
    r"\A>.*\n[acgt]*[ACGT]+[acgt]+\n|\A>.*\n[acgt]+[ACGT]+\n|\A>.*\n[ACGT][ \t]*\[": _tables,
}


def read_motifs(source: Source, stem: str) -> list[Motif]:
    """Recognise a motif file's format, and return its motifs.

    ``stem`` names a matrix that has no name. Raises PossumError if the format is unknown, or the
    file is malformed or holds no matrix.
    """
    numbered = enumerate(text_lines(source), 1)
    lines = [(f"{source.name}, line {n}", text.strip()) for n, text in numbered if text.strip()]
    whole = "".join(text + "\n" for _, text in lines)
    for pattern, read in _READERS.items():
        if re.search(pattern, whole, re.MULTILINE):
            if motifs := list(read([line for line in lines if line[1][0] != "#"], stem)):
                return motifs
            raise PossumError(f"{source.name}: holds no matrix; check that it is the right file")
    raise wrong_kind(source, "matrices (JASPAR, TRANSFAC, MEME, HOMER and the like)")
