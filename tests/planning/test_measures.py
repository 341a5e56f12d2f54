"""What the planner measures natively equals its plain definition."""

import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import hmm_of, write_hmms

from possum import _native
from possum.families.profile import MM
from possum.library.cache import as_library
from possum.library.stored import read_library
from possum.planning.measures import member_draws
from possum.planning.planner import EFFORTS, WORD_THRESHOLDS, plan_families
from possum.pssm.alphabets import BACKGROUND, CLASS_OF_CODE


@pytest.fixture(scope="module")
def opened(library):
    return read_library(library)


def one_model(opened, number):
    number %= len(opened)
    return opened.models(np.array([number])), opened.profile(number)


def plain_fewest_seeds(profile, word_thresholds, score):
    length, starts = len(profile), np.arange(0, len(profile), 12)
    borders = profile.emissions[:, :-1].cumsum(axis=1)
    residues = (borders[:, :, None] < member_draws()[:length, None]).sum(axis=1)
    scores = profile.class_scores[np.arange(length)[:, None], CLASS_OF_CODE[residues]]
    sums = np.pad(scores, ((5, 7), (0, 0))).cumsum(axis=0, dtype=np.int32)
    before = {step: sums[4 + step :][:length] for step in range(-4, 9, 2)}
    seeds = np.max([before[s] for s in (4, 6, 8)], 0) - np.min([before[s] for s in (0, -2, -4)], 0)
    word, seed = (round(bits * _native.UNITS_PER_BIT) for bits in word_thresholds)
    is_seed = (before[4] - before[0] >= word) & (seeds >= seed)
    ungapped = np.multiply.reduceat(profile.columns[:, MM], starts) ** 0.5
    counts = np.cumsum([0, *np.logical_or.reduceat(is_seed, starts).mean(axis=1) * ungapped])
    bits = np.cumsum([0, *np.add.reduceat(profile.information, starts)])
    firsts = np.minimum(bits, max(0, bits[-1] - score))
    return (np.interp(firsts + score, bits, counts) - np.interp(firsts, bits, counts)).min()


@given(st.integers(0, 99), st.floats(17, 300))
def test_measures(opened, number, score):
    models, profile = one_model(opened, number)
    measures = models.measures()
    assert measures.information == pytest.approx(profile.information.sum())
    assert models.class_scores.tolist() == profile.class_scores.tolist()
    bits = profile.columns[:, :20]
    contrast = -(bits @ BACKGROUND).sum() / (profile.emissions * bits).sum()
    assert measures.contrast == pytest.approx(contrast, rel=1e-3)
    stored = opened.measures().take(np.array([number % len(opened)]))
    assert all(map(np.array_equal, measures, stored))
    preferences = (profile.emissions - BACKGROUND) / np.sqrt(BACKGROUND)
    overlaps = [
        (preferences[n:] * preferences[: len(profile) - n]).sum() for n in range(len(profile))
    ]
    assert measures.self_similarity == pytest.approx(max(overlaps[1:]) / overlaps[0], abs=1e-4)
    found = models.fewest_seeds(np.array([score]), np.array(WORD_THRESHOLDS, np.float32))[0]
    assert found == pytest.approx(
        [plain_fewest_seeds(profile, b, score) for b in WORD_THRESHOLDS], abs=1e-3
    )


@given(st.integers(0, 99))
def test_a_gap_costs_less_where_members_have_more(opened, number):
    models, profile = one_model(opened, number)
    costs, gaps = models.measures().gap_costs, 1 - profile.columns[:-1, MM]
    expected = [gaps[8 * block + 4 : 8 * block + 12].sum() for block in range(len(costs))]
    assert len(costs) == -(-len(profile) // 8)
    assert (np.diff(costs[np.argsort(expected)]) <= 0).all()
    assert (costs[np.array(expected) > 0.2] <= 14).all()


@pytest.mark.parametrize("sensitivity", EFFORTS)
def test_a_plan_does_not_depend_on_its_batch(opened, sensitivity):
    everyone = np.arange(len(opened))
    scores = np.resize([25, 60, np.nan, 10, 140], len(opened))

    def plans(families):
        models, statistics = opened.models(families), opened.statistics[families]
        return plan_families(models.measures(), statistics, scores[families], sensitivity, models)

    together = plans(everyone)
    assert len(set(together.routes)) >= 2
    for family in everyone:
        assert repr(plans(everyone[[family]])[0]) == repr(together[family])


@pytest.mark.parametrize(("score", "word"), [(60, 0), (70, 6.33), (110, 7), (210, 8.33)])
def test_a_lower_cutoff_gets_more_sensitive_words_for_distant_homologs(tmp_path, score, word):
    hmm = hmm_of("".join(random.Random(1).choices("WCHYFMGP", k=120)), "rich")
    opened = as_library(write_hmms(tmp_path / "m", [hmm]))
    models = opened.models(np.arange(1))
    plans = plan_families(opened.measures(), opened.statistics, np.array([score]), models=models)
    assert plans[0].words.word == pytest.approx(word)
