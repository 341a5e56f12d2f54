"""The loop over families: its thresholds and its shortcut for few proteins."""

import random

import numpy as np
import pytest
from support import DATA, LETTERS, random_protein, read_hmms, write_fasta, write_hmms

import possum
from possum.calibration.fitting import chain_bits
from possum.database.build import as_index
from possum.filters import cascade, planned
from possum.filters.base import Tally
from possum.filters.cascade import Cascade
from possum.library.stored import read_library
from possum.planning.plans import Plan, Plans, Route


@pytest.mark.parametrize(
    ("length", "short_by", "passes"),
    [(300, -0.1, 1), (300, 0.7, 0), (6000, -0.1, 1), (6000, 0.7, 0)],
)
def test_the_chains_threshold_grows_with_the_proteins_length(
    monkeypatch, tmp_path, library, length, short_by, passes
):
    opened, first = read_library(library), np.arange(1)
    index = as_index(write_fasta(tmp_path / "p", [("p", "", random_protein(length))]))
    monkeypatch.setattr(cascade, "FLOOR_OVER_RANDOM", 100)
    bits = chain_bits(opened.profile(0), opened.measures().take(first), index.database)[0]
    plan = Plan(Route.CHAIN, chain=bits - np.log2(length) + short_by, forward=60)
    tally = Tally(len(opened))
    Cascade(opened, Plans.exact(len(opened)).replaced(first, Plans.of([plan])), index).run(
        first, range(1), 1, tally
    )
    assert tally.passed["chain"] == passes


@pytest.mark.parametrize("options", [{"E": 1e-22}, {"T": 55, "sensitivity": "fast"}], ids=str)
def test_screening_few_proteins_plans_less_and_changes_no_hit(
    monkeypatch, library, few_proteins, options
):
    plain = possum.hmmscan(library, few_proteins, **options)
    monkeypatch.setattr(planned, "FEWEST_SCREENED_FAMILIES", 1)
    screened = possum.hmmscan(library, few_proteins, **options)
    assert repr(screened.hits) == repr(plain.hits) != "[]"
    assert screened.summary.exact_families > plain.summary.exact_families


def diverged_copies(letters, copies, share, generator):
    return "".join(
        generator.choice(LETTERS) if generator.random() < share else x for x in letters * copies
    )


def test_weak_copies_of_a_domain_add_up(monkeypatch, tmp_path):
    generator, hmms = random.Random(2), [hmm for hmm in read_hmms() if hmm.M < 90]
    proteins = [
        (f"p{n}", "", diverged_copies(hmms[n % len(hmms)].consensus.upper(), 6, 0.66, generator))
        for n in range(400)
    ]
    given = write_hmms(tmp_path / "m", hmms), write_fasta(tmp_path / "p", proteins)
    exact = possum.hmmsearch(*given, cutoff="ga", sensitivity="exact").hits
    assert sum(hit.best_domain.score < 15 for hit in exact) > 20
    assert len(possum.hmmsearch(*given, cutoff="ga").hits) == len(exact)
    monkeypatch.setattr(cascade, "FLOOR_OVER_RANDOM", 100)
    assert len(possum.hmmsearch(*given, cutoff="ga").hits) < len(exact)


@pytest.mark.parametrize("sensitivity", ["fast", "default"])
def test_overlapping_domains_may_add_up_to_far_more_than_forward(sensitivity):
    given = DATA / "overlap.hmm.gz", DATA / "overlap.faa"
    (hit,) = possum.hmmsearch(*given, E=1e-25, Z=4314, sensitivity=sensitivity).hits
    assert round(hit.score, 1) == 101.4  # of which Forward has 71
