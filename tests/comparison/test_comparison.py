"""HMM-HMM comparison against an enumeration of all alignments, and what is built on it."""

import math
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import (
    PFAM,
    hmm_of,
    mutated,
    random_protein,
    read_tsv,
    write_fasta,
    write_hmms,
)

import possum
from possum import _native
from possum.comparison import related_pairs
from possum.comparison.columns import comparable, odds_of
from possum.comparison.pairs import ANY_OFFSET, pair_pvalue, posteriors
from possum.comparison.screen import ProfileBatch, quick_scores
from possum.comparison.significance import pvalue_among, shuffled
from possum.families.profile import DD, DM, II, IM, MD, MI, MM, Profile
from possum.library.cache import as_library
from possum.pssm.alphabets import BACKGROUND
from possum.pssm.substitutions import effective_sequences


def random_profile(generator, length):
    columns = np.ones((length, 28), np.float32)
    columns[:, :20] = np.log2(generator.dirichlet(np.full(20, 0.5), length) / BACKGROUND + 1e-6)
    for states in ([MM, MI, MD], [IM, II], [DM, DD]):
        columns[:, states] = generator.dirichlet(np.ones(len(states)), length)
    return Profile(columns)


def all_alignments(q, p, offsets):
    """Each alignment's paired columns and its weight. Each model walks through its own states."""
    rho = odds_of((q.emissions / BACKGROUND) @ p.emissions.T)
    moves = {"MM": MM, "MI": MI, "MD": MD, "IM": IM, "II": II, "DM": DM, "DD": DD}

    def walk(state, i, j, weight, pairs):
        if state == "MM":
            if not offsets[0] <= j - i <= offsets[1]:
                return
            weight, pairs = weight * rho[i, j], [*pairs, (i, j)]
            yield pairs, weight
        for following in ("MM", "MI", "IM", "DG", "GD") if state == "MM" else ("MM", state):
            chance, places = weight, []
            for profile, place, was, becomes in zip((q, p), (i, j), state, following, strict=True):
                if becomes != "G":  # a model that faces a deletion waits in its match state
                    chance *= float(profile.columns[place, moves[was.replace("G", "M") + becomes]])
                places.append(place + (becomes in "MD"))
            if places[0] < len(q) and places[1] < len(p):
                yield from walk(following, *places, chance, pairs)

    return [x for i in range(len(q)) for j in range(len(p)) for x in walk("MM", i, j, 1.0, [])]


@given(
    st.integers(0, 2**32 - 1),
    st.integers(1, 6),
    st.integers(1, 6),
    st.sampled_from([ANY_OFFSET, (1, 3), (-3, -2), (0, 0)]),
)
def test_posteriors_equal_enumeration(seed, rows, columns, offset):
    generator = np.random.default_rng(seed)
    q, p = random_profile(generator, rows), random_profile(generator, columns)
    alignments = all_alignments(q, p, offset)
    z, expected = 1 + sum(weight for _, weight in alignments), np.zeros((rows, columns))
    for pairs, weight in alignments:
        expected[tuple(zip(*pairs, strict=True))] += weight / z
    found = posteriors(q, p, offset)
    scores = (
        found.forward_bits,
        found.backward_bits,
        _native.partition_bits(q.columns, p.columns, offset),
    )
    assert scores == pytest.approx([math.log2(z)] * 3, abs=1e-5)
    assert found.matrix == pytest.approx(expected, abs=1e-5)


def test_long_models_neither_overflow_nor_lose_a_later_alignment():
    columns = random_profile(np.random.default_rng(1), 3000).columns
    columns[:, :20] = np.where(
        columns[:, :20] == columns[:, :20].max(axis=1, keepdims=True), -np.log2(BACKGROUND), -12
    )
    columns[:, MM : DD + 1] = [0.98, 0.01, 0.01, 0.6, 0.4, 0.6, 0.4]
    # The weaker of the two diagonals comes first, and has long passed 2^1024 when the other starts.
    swapped = np.roll(columns, -1200, axis=0)
    found = posteriors(Profile(columns), Profile(swapped))
    assert found.forward_bits == pytest.approx(found.backward_bits, abs=1e-6)
    assert found.forward_bits == pytest.approx(_native.partition_bits(columns, swapped, ANY_OFFSET))
    assert found.forward_bits > 7000
    assert np.diagonal(found.matrix, -1200)[5:-5].min() > 0.9
    assert max(found.matrix.sum(axis=0).max(), found.matrix.sum(axis=1).max()) <= 1 + 1e-9


@pytest.fixture
def families(tmp_path):
    core = random_protein(120)
    repeat = "".join(mutated(random_protein(31, 4), 0.15, seed) for seed in range(5))
    sequences = {
        "a": core,
        "b": random_protein(20, 1) + mutated(core[:60] + core[66:], 0.2, 2),
        "stranger": random_protein(110, 3),
        "repeat": random_protein(40, 5) + repeat + random_protein(30, 6),
    }
    return write_hmms(
        tmp_path / "m", [hmm_of(s, name, 25) for name, s in sequences.items()]
    ), sequences


def test_compare(run, refusal, tmp_path, families):
    path, _ = families
    found = possum.compare(path, path, family_a="a", family_b="b")
    assert found.pvalue < 1e-8
    assert {j - i for i, j, posterior in found.alignment if posterior > 0.9} == {20, 14}
    assert possum.compare(f"{path}:a", f"{path}:stranger").pvalue > 0.01
    shown = run("compare", f"{path}:a", f"{path}:b", "--plot", tmp_path / "dots.png").out
    assert "------" in shown
    assert (tmp_path / "dots.png").read_bytes().startswith(b"\x89PNG")
    assert "choose one" in refusal("compare", path, path)
    run("compare", path, "-o", tmp_path / "pairs")
    assert [(row["family_a"], row["family_b"]) for row in read_tsv(tmp_path / "pairs")] == [
        ("a", "b")
    ]


def test_repeats(run, tmp_path, families):
    path, sequences = families
    protein = write_fasta(tmp_path / "p", [("p", "", sequences["repeat"] + "*")])
    relatives = write_fasta(
        tmp_path / "db", [(f"r{n}", "", mutated(sequences["repeat"], 0.3, n)) for n in range(9)]
    )
    for found in (
        possum.repeats(path, family="repeat"),
        possum.repeats(protein),
        possum.repeats(protein, database=relatives),
    ):
        assert (found.length, len(found.units), len(found.posteriors)) == (31, 5, 225)
        assert found.units[0][0] == pytest.approx(41, abs=5)
        assert found.units[-1][1] == pytest.approx(195, abs=5)
    assert "no repeats" in run("repeats", f"{path}:a").out


def test_calibration_flags_repeats_and_lists_relatives(tmp_path, families):
    path, sequences = families
    reference = write_fasta(tmp_path / "r", [(name, "", s) for name, s in sequences.items()])
    found = possum.calibrate(path, reference, tmp_path / "new", relatives=2, reference_only=True)
    assert [(row.repeat, row.relatives) for row in found] == [
        (False, ["b"]),
        (False, ["a"]),
        (False, []),
        (True, []),
    ]


def test_effective_sequences():
    # The last two sequences end early, so the first two columns alone count where they take part.
    rows = np.array([[0, 0, 0, 0], [1, 1, 1, 1], [2, 2, 20, 20], [3, 3, 20, 20]], np.uint8)
    assert effective_sequences(rows, np.arange(4)) == pytest.approx([4, 4, 2, 2])
    assert effective_sequences(rows[[0, 0, 0, 1]], np.arange(4)) == pytest.approx([2] * 4)


def test_like_stretches_of_composition_make_no_relatives(tmp_path):
    def membrane_protein(seed):
        generator = random.Random(seed)
        pools = ["LIVFAM", "DEKRNGSP"] * 9
        return "".join("".join(generator.choices(pool, k=20)) for pool in pools)

    q, p = (comparable(Profile.of(hmm_of(membrane_protein(seed), "m"))) for seed in (1, 2))
    score = _native.partition_bits(q.columns, p.columns, ANY_OFFSET)
    whole = [_native.partition_bits(q.columns, copy, ANY_OFFSET) for copy in shuffled(p, 50)]
    assert pair_pvalue(q, p, score) > 100 * pvalue_among(score, whole)


def test_a_shared_composition_makes_no_relatives(tmp_path):
    def biased(seed):
        return "".join(random.Random(seed).choices("LLLIIVVFAAGMSTW", k=300))

    path = write_hmms(tmp_path / "m", [hmm_of(biased(n), f"m{n}") for n in range(8)])
    assert possum.related_families(path, pvalue=1e-3) == []


def test_pvalues_of_strangers_are_about_uniform(tmp_path):
    hmms = [hmm_of(random_protein(60 + n, n), f"m{n}") for n in range(25)]
    pairs = possum.related_families(write_hmms(tmp_path / "m", hmms), pvalue=1)
    pvalues = np.array([pair.pvalue for pair in pairs])
    assert len(pvalues) == 25 * 24 // 2
    assert 0.25 < np.median(pvalues) < 0.75
    assert 0.02 < (pvalues < 0.1).mean() < 0.2


def test_the_first_stage_drops_strangers_and_keeps_relatives(monkeypatch):
    library = as_library(PFAM)
    batch = ProfileBatch([library.profile(number) for number in range(len(library))])
    assert (quick_scores(batch, batch) >= related_pairs._lowest_quick_score(1e-4)).mean() < 0.1
    found = possum.related_families(PFAM, cpus=1)
    monkeypatch.setattr(related_pairs, "_FAMILIES_PER_BATCH", 7)
    assert possum.related_families(PFAM, cpus=2) == found
    monkeypatch.setattr(related_pairs, "_HIGHEST_SCREENED_PVALUE", 0)
    assert possum.related_families(PFAM) == found != []
    a, b, score, pvalue = found[0]
    alone = possum.compare(PFAM, PFAM, family_a=b, family_b=a)
    assert (alone.score, alone.pvalue) == pytest.approx((score, pvalue), rel=1e-3, abs=0)
