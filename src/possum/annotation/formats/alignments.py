"""Places each kept domain in its family's columns, by the alignment that HMMER made of it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from possum.annotation.architectures import whole_domains
from possum.annotation.libraries import LibrarySetup
from possum.annotation.samples import Matches, Slice
from possum.filters.listed import Listed
from possum.pairs import distinct, families_in
from possum.scoring.base import Detail
from possum.scoring.records import Alignment
from possum.search.hits import Domain, Hit
from possum.search.scheduling import all_of
from possum.search.search import Search


class AlignedDomain(NamedTuple):
    """Holds a whole domain: its place in its protein, and its residue or a gap for each column."""

    family: int
    protein: str
    start: int
    end: int
    score: float
    row: str


def _row(pieces: list[tuple[Domain, Alignment]], columns: int) -> str:
    """Return a domain's row without its insertions.

    Where two pieces share columns, the row passes from one to the other where they fit best.
    """
    row: list[tuple[str, bool]] = []  # each column's letter, and whether HMMER marks it as fitting
    for piece, lines in pieces:
        own = [("-", False)] * (piece.hmm_from - 1) + [
            (letter, mark != " ")
            for state, letter, mark in zip(lines.model, lines.target, lines.agreement, strict=True)
            if state != "."
        ]
        first = min(piece.hmm_from - 1, len(row))
        gains = [a - b for (_, a), (_, b) in zip(row[first:], own[first:], strict=False)]
        cut = first + int(np.argmax(np.cumsum([0, *gains])))
        row = row[:cut] + own[cut:]
    return "".join(letter for letter, _ in row).upper().replace("*", "X").ljust(columns, "-")


def aligned_domains(
    setup: LibrarySetup, part: Slice, matches: Matches, hits: Sequence[Hit], z: float
) -> Iterator[AlignedDomain]:
    """Yield the whole domains of a slice's kept hits, which are scored again for their alignments.

    A search keeps no alignments, because those of many genomes would not fit in memory.
    """
    keys = matches.scored.keys
    places = zip(families_in(keys).tolist(), matches.records.tolist(), strict=True)
    key_of = dict(zip(places, keys.tolist(), strict=True))
    wanted = [key_of[hit.family_number, hit.record] for hit in hits]
    pairs = distinct(np.array(wanted, np.int64))
    search = Search.of(
        setup.library,
        part.index,
        replace(setup.search_options, result_cache=""),
        z,
        families=distinct(families_in(pairs)),
        filter=Listed(setup.library, part.index, pairs),
        detail=Detail.ALIGNMENTS,
    )
    scored = all_of(search.run(search.new_tally()))
    owners = np.repeat(scored.keys, scored.pairs["domains"]).tolist()
    starts = zip(owners, scored.domains[["ali_from", "hmm_from"]].tolist(), strict=True)
    alignment_at = dict(zip(starts, scored.alignments, strict=True))
    for hit, key in zip(hits, wanted, strict=True):
        for pieces in whole_domains(hit, hit.domains):
            aligned = [(own, alignment_at[key, (own.ali_from, own.hmm_from)]) for own in pieces]
            yield AlignedDomain(
                hit.family_number,
                hit.protein,
                pieces[0].ali_from,
                pieces[-1].ali_to,
                sum(own.score for own in pieces),
                _row(aligned, hit.family.length),
            )
