"""Each fast kernel equals its plain reference, on every instruction set here."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyhmmer import easel, plan7
from support import AMINO, read_hmms

from possum import _native
from possum.database import tiles
from possum.families.profile import DD, MD, Profile
from possum.io.store import offsets_of
from possum.planning.measures import block_starts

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


@pytest.mark.parametrize("lanes", _native.GridLanes, ids=str)
@given(seeds, st.sampled_from([1, 3, 70]), st.integers(1, 70), st.integers(0, 255))
def test_grid_chain(lanes, seed, families, count, floor):
    random = np.random.default_rng(seed)
    lengths = random.integers(1, 70, families)
    scores = random.integers(-31, random.choice([12, 20, 32]), (lengths.sum(), 16)).astype(np.int8)
    gap_costs = random.integers(0, 31, block_starts(lengths)[-1]).astype(np.int8)
    grids = scores, offsets_of(lengths), gap_costs, floor // random.choice([1, 4])
    _, sequences = draw_case(seed, count)
    expected = np.array([_native.reference_grid(*grids, list(s)) for s in sequences]).T
    for isa in _native.instruction_sets():
        found = _native.grid_scores(isa, *grids, tiles.in_memory(sequences), lanes)
        assert found.tolist() == expected.ravel().tolist()


@pytest.mark.parametrize("is_striped", [False, True])
@given(seeds, st.integers(1, 200))
def test_viterbi(is_striped, seed, count):
    columns, sequences = draw_case(seed, count)
    expected = [_native.reference_viterbi(columns, list(codes)) for codes in sequences]
    for isa in _native.instruction_sets():
        found = _native.viterbi_scores(
            isa, columns, tiles.in_memory(sequences), np.arange(count), is_striped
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
    database, expected = tiles.in_memory([bytes(codes)]), _native.reference_viterbi(columns, codes)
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
    database = tiles.in_memory(sequences)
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
