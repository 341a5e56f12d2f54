"""Finds the reference's true hits with unfiltered pyhmmer, or reads them from HMMER's tables.

pyhmmer's hits are kept in a journal, so that an interrupted run can resume.
"""

import hashlib
import json
import os
import re
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from possum.database.index import StoredIndex
from possum.errors import PossumError, counted, log
from possum.families.family import CUTOFFS, Cutoff
from possum.filters.listed import Listed, Names
from possum.io.outputs import NamedFile, cannot_write
from possum.io.streams import PathLike, Source, open_source
from possum.io.tabular import number_in
from possum.io.text import text_lines
from possum.library.folder import cache_folder
from possum.library.stored import StoredLibrary
from possum.pairs import NO_PAIRS, Numbers, distinct, every_pair, families_in, sequences_in
from possum.progress import Progress
from possum.search.limits import Limits
from possum.search.options import Options
from possum.search.search import Search

# By family and then by distinct sequence: the score that is compared with the cutoff. Sequences
# far under every cutoff are left out.
Truth = dict[int, dict[int, float]]
_HEADER = b"possum reference hits 1\n"
_PRINTING_ERROR = 0.0499  # the most that a score can exceed its printed value and still round to it
_SHARE_UNDER_CUTOFF, _BITS_UNDER_CUTOFF = 0.25, 2  # the report shows the scores this far down


def lowest_scores(library: StoredLibrary, cutoff: Cutoff) -> NDArray[np.float64]:
    """Return by family the lowest score of a hit at this cutoff, or NaN if the family lacks it."""
    return Options(cutoff=cutoff).limits(library).report[:, 0]


def hits_of(scores: dict[int, float], lowest: float) -> Numbers:
    """Return the sequences that reach a cutoff, the best first."""
    hits = (sequence for sequence, score in scores.items() if score >= lowest)
    return np.array(sorted(hits, key=lambda sequence: (-scores[sequence], sequence)), np.int64)


def _digest(*pieces: object) -> str:
    """Return a hexadecimal digest of arrays and other values."""
    digest = hashlib.blake2b(digest_size=16)
    for piece in pieces:
        digest.update(piece.data if isinstance(piece, np.ndarray) else repr(piece).encode())
    return digest.hexdigest()


def _entries(path: Path) -> Iterator[tuple[str, list[tuple[int, float]]]]:
    """Yield a journal's entries: a family's key, and its (sequence, score) pairs.

    Lines with a wrong checksum are skipped. Raises a ``PossumError`` if the file is not a journal.
    """
    with open(path, "rb") as file:
        if not _HEADER.startswith(file.readline()):
            raise PossumError(f"{path}, line 1: not a file of reference hits; choose another name")
        for line in file:
            checksum, _, text = line.rstrip(b"\n").partition(b" ")
            if text and checksum == b"%08x" % zlib.crc32(text):  # a killed run leaves half a line
                yield json.loads(text)


def _lowest_limits(library: StoredLibrary) -> Limits:
    """Return limits that also report the scores somewhat under each family's lowest cutoff."""
    by_cutoff = [Options(cutoff=cutoff).limits(library) for cutoff in CUTOFFS]
    lowest = np.fmin.reduce([limits.report for limits in by_cutoff])
    lowest[:, 0] -= _SHARE_UNDER_CUTOFF * np.abs(lowest[:, 0]) + _BITS_UNDER_CUTOFF
    by_best_domain = np.any([limits.by_best_domain for limits in by_cutoff], axis=0)
    return by_cutoff[0]._replace(report=lowest, by_best_domain=by_best_domain)


def _scores_by_family(
    search: Search, progress: Progress | None
) -> Iterator[tuple[int, list[tuple[int, float]]]]:
    """Run a search, and yield each family's number with its (sequence, score) pairs.

    The score is the one that is compared with the cutoff: the sequence's, or its best domain's.
    """
    for families, scored in search.run(search.new_tally(), progress):
        scores = search.limits.deciding_scores(scored).tolist()
        hits = list(zip(sequences_in(scored.keys).tolist(), scores, strict=True))
        ends = np.searchsorted(families_in(scored.keys), families, "right").tolist()
        for family, first, end in zip(families.tolist(), [0, *ends], ends, strict=False):
            yield family, hits[first:end]


def reference_hits(
    library: StoredLibrary,
    index: StoredIndex,
    families: Sequence[int],
    journal: PathLike | None = None,
    cpus: int | None = None,
    progress: Progress | None = None,
) -> Truth:
    """Return these families' scores on the reference, from pyhmmer without a filter.

    Only the families that the file ``journal`` lacks are searched, and each is appended to it when
    done. By default the journal is in the cache. Families without cutoffs are left out.
    """
    reference = _digest(index.starts, index.codes)
    path = cache_folder() / f"{reference}.truth" if journal is None else Path(journal)
    keys = {
        number: _digest(reference, library.record(number), family.cutoffs, family.score_type)
        for number in families
        if (family := library[number]).cutoffs
    }
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        file = NamedFile(path, "a")
    except OSError as error:
        raise cannot_write(str(path), error) from None
    with file:
        file.label, needed_keys = str(path), set(keys.values())
        known = {key: hits for key, hits in _entries(path) if key in needed_keys}
        if file.tell() < len(_HEADER):
            file.write(_HEADER[file.tell() :])
        search = Search.of(
            library,
            index,
            Options(filter=False, cpus=cpus),
            len(index),
            families=np.array([n for n, key in keys.items() if key not in known], np.int64),
            limits=_lowest_limits(library),
        )
        for number, hits in _scores_by_family(search, progress):
            known[keys[number]] = hits
            text = json.dumps([keys[number], hits]).encode()
            file.write(b"\n%08x %s" % (zlib.crc32(text), text))
    return {number: dict(known[key]) for number, key in keys.items()}


def _lines_of_table(source: Source) -> Iterator[str]:
    """Yield the lines of a ``--tblout`` file, and warn if it has HMMER's header but not its end."""
    is_open = False
    for line in text_lines(source):
        is_open = (is_open or "--- full sequence" in line) and not line.startswith("# [ok]")
        yield line
    if is_open:
        log.warning(
            "%s: lacks HMMER's last line, '# [ok]', so it may be cut short, and the calibration "
            "would not know its later hits; make the table again, unless pyhmmer wrote it",
            source.name,
        )


def hits_in_tables(
    library: StoredLibrary, index: StoredIndex, paths: Sequence[str], cutoffs: Sequence[str]
) -> Truth:
    """Read the reference's hits from ``--tblout`` files of ``hmmsearch`` or ``hmmscan``.

    A rounded score counts as the highest score that is printed the same. Where several proteins or
    families share a row's name, all are scored to see which it means. Raises a ``PossumError`` for
    a malformed row, a protein that the reference lacks, or tables without a hit of these families.
    """
    names = Names(library, index)
    truth: Truth = defaultdict(dict)
    ambiguous = [NO_PAIRS]
    for path in paths:
        with open_source(path) as source:
            for number, line in enumerate(_lines_of_table(source), 1):
                where, fields = f"{source.name}, line {number}", line.split(None, 18)
                if line.startswith("# Option settings:"):
                    _warn_if_stricter(library, len(index), source.name, line, cutoffs)
                if not fields or line.startswith("#"):
                    continue
                if len(fields) < 18 or not all(x.isdigit() for x in fields[11:18]):
                    raise PossumError(f"{where}: not a row of --tblout; give hmmsearch's table")
                protein, family = fields[0], fields[2]
                if protein in names.families and family in names.sequences:
                    protein, family = family, protein  # hmmscan's order
                if protein not in names.sequences:
                    raise PossumError(
                        f"{where}: {protein} is not in the reference; give the reference's table"
                    )
                families, sequences = names.families.get(family, []), {*names.sequences[protein]}
                if len(families) * len(sequences) > 1:
                    ambiguous.append(every_pair(np.array(families), np.array([*sequences])))
                elif families:
                    column = 8 if library[families[0]].score_type == "domain" else 5
                    score = number_in(fields[column], where, "score") + _PRINTING_ERROR
                    truth[families[0]][sequences.pop()] = score
    if len(pairs := distinct(np.concatenate(ambiguous))):
        search = Search.of(
            library,
            index,
            Options(),
            len(index),
            families=distinct(families_in(pairs)),
            limits=_lowest_limits(library),
            filter=Listed(library, index, pairs),
        )
        for scored_family, hits in _scores_by_family(search, None):
            truth[scored_family].update(hits)
    if not truth:
        raise PossumError(f"{os.fspath(paths[0])}: has no hit of these families; give their table")
    return truth


def _warn_if_stricter(
    library: StoredLibrary, proteins: int, file: str, command: str, cutoffs: Sequence[str]
) -> None:
    """Warn if the command that made a table had a threshold above a cutoff to calibrate."""
    number = r"[ =]?([-+]?[\d.]+(?:[eE][-+]?\d+)?)(?!\S)"
    if used := re.search(r" --cut_(..)", command):
        lowest = library.cutoffs(used[1])[:, 0]
    elif used := re.search(f" -T{number}", command):
        lowest = np.full(len(library), number_in(used[1], file, "score"))
    elif (used := re.search(f" -E{number}", command)) and (
        evalue := number_in(used[1], file, "E-value")
    ) > 0:
        lowest = library.scores_at(evalue / proteins)
    else:
        return
    for cutoff in cutoffs:
        if count := int((library.cutoffs(cutoff)[:, 0] < lowest).sum()):
            log.warning(
                "%s: made with %s, so it lacks the weakest %s hits of %s",
                file,
                used[0].strip(),
                cutoff,
                counted(count, "family"),
            )
