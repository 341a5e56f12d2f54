"""Checks a genome's proteins against its other files, which are not searched themselves.

The annotation's own file of proteins is the best check of a translation. It also has their names.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from possum.errors import counted, log, some_of
from possum.io.sniff import Kind, has_protein_entries, kind_of
from possum.io.streams import Source, open_source
from possum.io.text import decode, text_chunks
from possum.sequences.coding.coding_fasta import SAYS_PSEUDO
from possum.sequences.coding.problems import Problem, with_problems
from possum.sequences.fasta import IGNORED, Record
from possum.sequences.files import read_records
from possum.sequences.nucleotides import looks_like_dna, peek
from possum.sequences.reading import Reading

# A file with this share of the proteins is taken for a complete copy of the same annotation.
_LOWEST_SHARE = 0.95
_CDS_ROW = re.compile(rb"\tCDS\t(\d{1,12})\t(\d{1,12})\t(.*)")
_CDS_FEATURE = re.compile(rb"\n +CDS +[a-z(<]*(\d{1,12})\.\.>?(\d{1,12})")
_TRANSLATION = re.compile(rb'/translation="([^"]*)"')


def essence(letters: bytes) -> bytes:
    """Return a protein's letters for comparison, without its first residue and final stop or Xs.

    Annotation programs spell those differently.
    """
    return letters.translate(None, IGNORED).upper().rstrip(b"*.X")[1:]


def proteins_in(source: Source) -> list[Record]:
    """Return a file's proteins, without pseudogenes. A file of DNA or of genes has none."""
    if kind_of(source.head) is not Kind.FASTA and not has_protein_entries(source.head):
        return []
    first, records = peek(read_records(source, "proteins", Reading(protein=True)))
    if looks_like_dna(first):
        return []
    return [record for record in records if not SAYS_PSEUDO.search(record.description)]


def warn_of_other_proteins(other: str, file: str, what: str) -> None:
    """Warn that ``other`` was skipped for ``file``, but has further proteins (``what``)."""
    log.warning(
        "%s: skipped in favour of %s, although it holds other proteins (%s); "
        "to search it too, give it in a sample sheet",
        other,
        file,
        what,
    )


class _ProteinFile:
    """Holds a protein file's records, the ``essence`` of each, and their numbers by name."""

    def __init__(self, path: str, records: list[Record]) -> None:
        self.path, self.records = path, records
        self.keys = [essence(record.letters) for record in records]
        self.names = {record.name: number for number, record in enumerate(records)}


def _is_the_sources_own(own: _ProteinFile, proteins: list[Record]) -> bool:
    """Tell whether a protein file belongs to the same annotation as ``proteins``.

    It must share a name or two sequences with them. One equal sequence alone is weak evidence, and
    counts only under a similar name.
    """
    theirs = dict(zip(own.keys, own.records, strict=True))
    shared = [(p.name, theirs[key].name) for p in proteins if (key := essence(p.letters)) in theirs]
    has_a_name = any(protein.name in own.names for protein in proteins)
    return has_a_name or len(shared) > 1 or any(a in b or b in a for a, b in shared)


def _differ(a: bytes, b: bytes) -> bool:
    """Tell whether two proteins differ by more than a codon that is cut at an end."""
    shorter, longer = sorted([a, b], key=len)
    return len(longer) - len(shorter) > 2 or shorter not in longer


def _check_namesakes(own: _ProteinFile, proteins: list[Record], file: str) -> None:
    """Warn if a protein file has different sequences under the names of ``proteins``."""
    named = (p for p in proteins if p.name in own.names and not p.problems)
    if names := [p.name for p in named if _differ(essence(p.letters), own.keys[own.names[p.name]])]:
        warn_of_other_proteins(own.path, file, some_of(names, 3))


def _as_published(proteins: list[Record], own: _ProteinFile, file: str) -> list[Record]:
    """Return the proteins under their names in ``own``, the annotation's protein file.

    Where the two sequences differ, a doubtful protein takes the file's letters, and any other gets
    the problem ``DIFFERS``.
    """
    ours = {protein.name for protein in proteins}
    unclaimed: dict[bytes, list[str]] = defaultdict(list)
    for record, key in zip(own.records[::-1], own.keys[::-1], strict=True):
        unclaimed[key] += [record.name] * (record.name not in ours)
    checked, replaced = [], 0
    for protein in proteins:
        key, number = essence(protein.letters), own.names.get(protein.name)
        if number is None and key in unclaimed:
            name = unclaimed[key].pop() if unclaimed[key] else protein.name
            protein = protein._replace(name=name)
        elif number is not None and key != own.keys[number]:
            if protein.problems:
                kept = [
                    p for p in protein.problems if p not in (Problem.GUESSED_CODE, Problem.EDITED)
                ]
                letters = own.records[number].letters.replace(b".", b"*").rstrip(b"*\n")
                protein, replaced = (
                    protein._replace(letters=letters, problems=(*kept,)),
                    replaced + 1,
                )
            elif _differ(key, own.keys[number]):
                protein = with_problems(protein, Problem.DIFFERS)
        checked.append(protein)
    if replaced:
        log.info("%s: taking %s from %s", file, counted(replaced, "doubtful protein"), own.path)
    return checked


def _with_the_rest(proteins: list[Record], own: _ProteinFile, file: str) -> list[Record]:
    """Return ``proteins``, and the file's further ones if it holds nearly all of ``proteins``.

    Further proteins get a warning, whether they are added or not.
    """
    keys = [essence(protein.letters) for protein in proteins]
    names, known = {protein.name for protein in proteins}, set(keys)
    pairs = zip(own.records, own.keys, strict=True)
    rest = [record for record, key in pairs if key not in known and record.name not in names]
    if not rest:
        return proteins
    listed, theirs = some_of([record.name for record in rest], 3), set(own.keys)
    if sum(key in theirs for key in keys) < _LOWEST_SHARE * len(keys):
        warn_of_other_proteins(own.path, file, listed)
        return proteins
    log.warning(
        "%s: lacks %s of %s, which are searched too, without coordinates: %s",
        file,
        counted(len(rest), "protein"),
        own.path,
        listed,
    )
    return proteins + rest


def _ends_of(proteins: list[Record]) -> set[int]:
    """Return the start and end coordinates of all pieces of the proteins' genes."""
    return {end for p in proteins if p.gene for piece in p.gene.pieces for end in piece[:2]}


def _check_rows(source: Source, proteins: list[Record], file: str) -> None:
    """Warn if a GFF file has CDS rows that share no end with any gene of ``proteins``."""
    ends = _ends_of(proteins)
    rows = (row for chunk in text_chunks(source) for row in _CDS_ROW.findall(chunk))
    others = [
        f"{int(start)}..{int(end)}"
        for start, end, rest in (rows if ends else ())
        if int(start) not in ends and int(end) not in ends and b"pseudo" not in rest
    ]
    if others:
        warn_of_other_proteins(source.name, file, f"at {some_of(others, 3)}")


def _check_translations(source: Source, proteins: list[Record], file: str) -> None:
    """Warn if a GenBank or EMBL file has genes that are not among ``proteins``.

    Genes are compared by their translations, or by their places if the file states none.
    """
    known = {essence(protein.letters) for protein in proteins}
    text = b"".join(text_chunks(source)).replace(b"\nFT", b"\n")
    stated = (found.translate(None, IGNORED) for found in _TRANSLATION.findall(text))
    others = [f"{decode(x[:10])}..." for x in stated if essence(x) not in known]
    if not _TRANSLATION.search(text) and (ends := _ends_of(proteins)):
        spans = (map(int, span) for span in _CDS_FEATURE.findall(text))
        others = [f"at {start}..{end}" for start, end in spans if ends.isdisjoint([start, end])]
    if others:
        warn_of_other_proteins(source.name, file, some_of(others, 3))


def compared_with(records: Iterable[Record], others: Sequence[str], file: str) -> Iterator[Record]:
    """Yield a file's proteins, checked, renamed and completed from the genome's other files.

    All proteins are held in memory. Warns of proteins that only the files in ``others`` have.
    """
    proteins, files, with_features = list(records), [], []
    for path in others:
        with open_source(path) as source:
            with_features += [path] * (kind_of(source.head) is not Kind.FASTA)
            if theirs := proteins_in(source):
                files.append(_ProteinFile(path, theirs))
    ours = {essence(protein.letters) for protein in proteins} if files[1:] else set()
    files.sort(key=lambda own: (-len(ours.intersection(own.keys)), -len(own.records)))
    if files and _is_the_sources_own(files[0], proteins):
        proteins = _as_published(proteins, files[0], file)
    for own in files[1:]:
        _check_namesakes(own, proteins, file)
    for own in files:
        proteins = _with_the_rest(proteins, own, file)
    for path in with_features:
        with open_source(path) as source:
            if (kind := kind_of(source.head)) is Kind.GFF:
                _check_rows(source, proteins, file)
            elif kind in (Kind.GENBANK, Kind.EMBL) and not has_protein_entries(source.head):
                _check_translations(source, proteins, file)
    yield from proteins
