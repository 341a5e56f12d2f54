"""What the planner measures natively equals its plain definition."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from possum import _native
from possum.families.profile import MM
from possum.library.stored import read_library
from possum.planning.measures import Measures
from possum.planning.planner import EFFORTS, plan_families
from possum.planning.plans import Route
from possum.pssm.alphabets import BACKGROUND


@pytest.fixture(scope="module")
def opened(library):
    return read_library(library)


def one_model(opened, number):
    number %= len(opened)
    return opened.models(np.array([number])), opened.profile(number)


@given(st.integers(0, 99))
def test_measures(opened, number):
    models, profile = one_model(opened, number)
    measures = models.measures()
    assert measures.information == pytest.approx(profile.information.sum())
    assert models.class_scores.tolist() == profile.class_scores.tolist()
    bits = profile.columns[:, :20]
    contrast = -(bits @ BACKGROUND).sum() / (profile.emissions * bits).sum()
    assert measures.contrast == pytest.approx(contrast, rel=1e-3)
    assert opened.measures().contrast[number % len(opened)] == measures.contrast
    preferences = (profile.emissions - BACKGROUND) / np.sqrt(BACKGROUND)
    overlaps = [
        (preferences[n:] * preferences[: len(profile) - n]).sum() for n in range(len(profile))
    ]
    assert measures.self_similarity == pytest.approx(max(overlaps[1:]) / overlaps[0], abs=1e-4)


@given(st.integers(0, 99))
def test_a_gap_costs_less_where_members_have_more(opened, number):
    models, profile = one_model(opened, number)
    costs, gaps = models.measures().gap_costs, 1 - profile.columns[:-1, MM]
    steps = range(0, len(profile) + 4, 4)
    expected = np.array([gaps[max(0, k - 3) : k + 1].sum() for k in steps])
    assert costs.tolist() == pytest.approx(
        3 * np.log2(32 / (2 * expected).clip(3e-3, 0.7)), abs=0.51
    )


def planned(measures, score, sensitivity="default", finds_only_members=False):
    statistics = np.array([[-10, 0.7, -4, 0.7]], np.float32)
    given = statistics, np.array([score]), np.array([finds_only_members]), EFFORTS[sensitivity]
    return plan_families(measures, *given)[0]


def model(length=170, density=0.6, similarity=0.1, contrast=0.9):
    values = length, density * length, similarity, contrast
    return Measures(*(np.array([value]) for value in values), np.empty(0, np.int8))


def test_each_family_gets_thresholds_from_its_model_and_its_cutoff():
    usual = planned(model(), 25).words
    for stricter in (
        planned(model(), 60),
        planned(model(), 25, "fast"),
        planned(model(), 25, finds_only_members=True),
        planned(model(contrast=0.8), 25),
        planned(model(density=0.9), 25),
        planned(model(length=340), 25),
    ):
        assert stricter.words.word > usual.word
        assert stricter.words.seed > usual.seed
    assert all(np.less(planned(model(), 25, "max").words, usual))


@given(
    st.builds(
        model, st.integers(1, 100_000), st.floats(1e-3, 6), st.floats(0, 1), st.floats(0, 50)
    ),
    st.floats(17, 1e6),
    st.sampled_from([*EFFORTS]),
    st.booleans(),
)
def test_any_plan_is_one_that_the_first_stage_takes(measures, score, sensitivity, is_curated):
    plan = planned(measures, score, sensitivity, is_curated)
    assume(plan.route == Route.WORDS)
    assert measures.lengths[0] <= _native.LONGEST_WITH_WORDS
    assert plan.words.chain < score
    for added in ((0, 0, 0), EFFORTS[sensitivity].first_pass):
        assert all(1 < bits < 42 for bits in np.add(plan.words, added)[:2])


@pytest.mark.parametrize(
    ("measures", "score"),
    [
        (model(), np.nan),
        (model(), 16),
        (model(19), 25),
        (model(similarity=0.6), 25),
        (model(40), 30),
    ],
    ids=["no threshold", "a low one", "short", "periodic", "a short repeat"],
)
def test_unsafe_families_take_the_exact_route(measures, score):
    assert planned(measures, score)[::2] == (Route.EXACT, -np.inf, False)
