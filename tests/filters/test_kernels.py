"""Each fast kernel equals its plain reference, on every instruction set here."""

import numpy as np
import pytest
from hypothesis import event, given
from hypothesis import strategies as st
from pyhmmer import easel, plan7
from support import AMINO, read_hmms

from possum import _native
from possum.database.in_memory import database_of
from possum.families.profile import DD, MD, Profile
from possum.io.store import offsets_of
from possum.planning.measures import gap_cost_counts

HMMS = read_hmms()
SCORED_CODES = [*range(20), *range(21, 28)]
seeds = st.integers(0, 2**32 - 1)


def draw_case(seed, count):
    """A stretch of a real model, and sequences that hold more or less of it."""
    random = np.random.default_rng(seed)
    columns = Profile.of(HMMS[random.integers(len(HMMS))]).columns
    columns = columns[: random.integers(1, len(columns) + 1)]
    favourites = columns[:, :20].argmax(axis=1)
    sequences = []
    for _ in range(count):
        codes = random.choice(SCORED_CODES, random.integers(1, 120))
        kept = favourites[random.random(len(favourites)) < 0.93]
        copy = np.resize(kept, len(codes)) if len(kept) else codes
        chosen = random.random(len(codes)) < random.uniform(-0.5, 0.9)
        sequences.append(np.where(chosen, copy, codes).astype(np.uint8).tobytes())
    return columns, sequences


@given(seeds, st.integers(1, 4), st.sampled_from([1, 1, 18]), st.booleans())
def test_first_stage(seed, families, copies, is_extreme):
    random = np.random.default_rng(seed)
    columns, sequences = draw_case(seed, 3)
    lengths = np.minimum(random.integers(1, 60, families), len(columns))
    own = Profile(columns).class_scores
    scores = np.concatenate([own[:length] for length in lengths])
    if is_extreme:  # then sums saturate
        scores = random.choice([-31, -2, 31], scores.shape).astype(np.int8)
    gap_costs = random.integers(0, 50, gap_cost_counts(lengths).sum()).astype(np.int8)
    thresholds = random.uniform([3, 1, 0], [9, 42 if is_extreme else 20, 0], (families, 3))
    # Many copies give a word more occurrences than a vector has lanes.
    given = np.arange(families), thresholds.astype(np.float32), database_of(sequences * copies)
    for isa in _native.instruction_sets():
        is_equal, count = _native.FirstStage(
            isa, scores, offsets_of(lengths), gap_costs
        ).equals_reference(*given)
        assert is_equal
    event(f"has seeds: {count > 0}")


@pytest.mark.parametrize("is_striped", [False, True])
@given(seeds, st.integers(1, 200))
def test_viterbi(is_striped, seed, count):
    columns, sequences = draw_case(seed, count)
    expected = [_native.reference_viterbi(columns, list(codes)) for codes in sequences]
    for isa in _native.instruction_sets():
        found = _native.viterbi_scores(
            isa, columns, database_of(sequences), np.arange(count), is_striped
        )
        assert found.tolist() == expected


@given(seeds)
def test_striped_viterbi_carries_a_deletion_across_many_lanes(seed):
    random = np.random.default_rng(seed)
    columns = (
        Profile.of(HMMS[random.integers(len(HMMS))]).columns[: random.integers(20, 200)].copy()
    )
    columns[:, DD], columns[:, MD] = random.uniform(0.7, 1, len(columns)), 0.2
    favourites = columns[:, :20].argmax(axis=1).tolist()
    codes = favourites[:6] + favourites[random.integers(6, len(columns) - 6) :][:6]
    database, expected = database_of([bytes(codes)]), _native.reference_viterbi(columns, codes)
    for isa in _native.instruction_sets():
        assert _native.viterbi_scores(isa, columns, database, np.arange(1), True) == expected


@given(seeds, st.sampled_from([1, 2, 4.328]))
def test_halves_are_rounded_away_from_zero_and_held_within_a_byte(seed, scale):
    random = np.random.default_rng(seed)
    values = np.r_[random.normal(0, 40, 99), random.integers(-300, 300, 99) / 4, -np.inf]
    values = values.astype(np.float32)
    scaled = np.clip(values * np.float32(scale), -128, 127).astype(np.float64)
    expected = np.sign(scaled) * np.floor(np.abs(scaled) + 0.5)
    for isa in _native.instruction_sets():
        assert (_native.rounded(isa, values, scale) == expected).all()


@given(seeds, st.floats(0.01, 1, width=64))
def test_logarithms_have_the_c_librarys_bits_or_none(seed, background):
    random = np.random.default_rng(seed)
    values = np.exp(-random.exponential(3, 5000)).astype(np.float32)
    values[:4] = 0, 1e-42, -1, np.inf
    expected = np.log(values[4:].astype(np.float64) / background).astype(np.float32)
    for isa in _native.instruction_sets():
        found = _native.logarithms(isa, values, -np.log(background))
        assert np.isnan(found[:4]).all()
        is_decided = ~np.isnan(found[4:])
        assert is_decided.mean() > 0.99
        assert (found[4:] == expected)[is_decided].all()


@given(seeds)
def test_forward(seed):
    columns, sequences = draw_case(seed, 4)
    database = database_of(sequences)
    found = [
        _native.forward_scores(isa, columns, database, np.arange(4), 0.5).tolist()
        for isa in _native.instruction_sets()
    ]
    assert all(scores == found[0] for scores in found)
    expected = [_native.reference_forward(columns, list(codes)) for codes in sequences]
    assert found[0] == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("hmm", HMMS[:6], ids=lambda hmm: hmm.name)
def test_forward_is_hmmers_score_before_the_bias_correction(hmm):
    letters = "MKXBZJUO" + hmm.consensus.upper()[3:-2] + "AAGH*"
    target = easel.TextSequence(name="t", sequence=letters).digitize(AMINO)
    (hit,) = plan7.Pipeline(AMINO).search_hmm(hmm, easel.DigitalSequenceBlock(AMINO, [target]))
    columns = Profile.of(hmm).columns
    assert _native.reference_forward(columns, list(target.sequence)) == pytest.approx(
        hit.pre_score, abs=0.05
    )
