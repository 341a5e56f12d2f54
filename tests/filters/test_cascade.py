"""The cascade: its engine, and the hits that are hardest for its stages."""

import random
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from support import DATA, LETTERS, random_protein, read_hmms, write_fasta, write_hmms

import possum
from possum.database.build import as_index
from possum.filters.base import Tally
from possum.filters.cascade import Cascade
from possum.filters.engine import Candidates, Engine
from possum.library.stored import StoredLibrary, read_library
from possum.pairs import pairs_of


def engine_at_ga(library):
    opened = read_library(library)
    return Engine(opened, opened.cutoffs("ga")[:, 0], "fast")


def test_one_engine_serves_many_searches(monkeypatch, library, proteins, few_proteins):
    def passed(engine, index):
        families = np.arange(len(engine.library))
        return (
            Cascade(engine, index)
            .run(families, range(index.distinct), 1, Tally(len(families)))
            .tolist()
        )

    indexes = [*map(as_index, (proteins, few_proteins) * 2)]
    expected = [passed(engine_at_ga(library), index) for index in indexes]
    engine = engine_at_ga(library)
    monkeypatch.delattr(StoredLibrary, "plans")
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(partial(passed, engine), indexes)) == expected
    assert all(expected)


def test_a_sure_candidate_is_left_to_the_scorer(tmp_path, library):
    engine = engine_at_ga(library)
    database = as_index(write_fasta(tmp_path / "p", [("p", "", random_protein(300))])).database

    def passed(*bits):
        candidates = Candidates(pairs_of([0] * len(bits), 0), np.float32(bits))
        return len(engine.later_stages(database, candidates, Tally(len(engine.library))))

    assert [passed(10), passed(-np.inf, 10), passed(10, 90, -np.inf)] == [0, 0, 1]


def diverged_copies(letters, copies, share, generator):
    return "".join(
        generator.choice(LETTERS) if generator.random() < share else x for x in letters * copies
    )


def test_weak_copies_of_a_domain_add_up(tmp_path):
    generator, hmms = random.Random(2), [hmm for hmm in read_hmms() if hmm.M < 90]
    proteins = [
        (f"p{n}", "", diverged_copies(hmms[n % len(hmms)].consensus.upper(), 6, 0.66, generator))
        for n in range(400)
    ]
    given = write_hmms(tmp_path / "m", hmms), write_fasta(tmp_path / "p", proteins)
    exact = possum.hmmsearch(*given, cutoff="ga", sensitivity="exact").hits
    assert sum(hit.best_domain.score < 15 for hit in exact) > 20
    assert len(possum.hmmsearch(*given, cutoff="ga").hits) == len(exact)


@pytest.mark.parametrize("sensitivity", ["fast", "default"])
def test_overlapping_domains_may_add_up_to_far_more_than_forward(sensitivity):
    given = DATA / "overlap.hmm.gz", DATA / "overlap.faa"
    (hit,) = possum.hmmsearch(*given, E=1e-25, Z=4314, sensitivity=sensitivity).hits
    assert round(hit.score, 1) == 101.4  # of which Forward has 71
