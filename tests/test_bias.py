"""The bias filter and the estimate of the bias correction, against HMMER's own."""

import math
import random
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyhmmer import plan7
from support import AMINO, DATA, hmm_of, read_hmms, write_fasta, write_hmms

import possum
from possum import _native
from possum.database import tiles
from possum.families.family import family_of
from possum.families.hmmer_filters import NO_RULE, bias_rule
from possum.families.profile import Profile
from possum.formats.proteins import SYMBOLS
from possum.search.rerun import as_targets

HMMS = read_hmms()
RESIDUES = SYMBOLS[:20]
seeds = st.integers(0, 2**32 - 1)


def codes_of(letters):
    return bytes(map(SYMBOLS.index, letters))


def biased_case(seed):
    """A model, and a protein that shares its odd composition and holds a weak copy of it."""
    generator = random.Random(seed)
    pool = RESIDUES + "".join(generator.sample(RESIDUES, 4)) * 12
    letters = generator.choices(pool, k=generator.randrange(40, 150))
    copy = [x if generator.random() < 0.6 else generator.choice(pool) for x in letters]
    flanks = ["".join(generator.choices(RESIDUES + "BJZXUO", k=40)) for _ in range(2)]
    return hmm_of("".join(letters), "biased", 20), codes_of("".join(copy).join(flanks))


def hits(hmm, codes, **options):
    return plan7.Pipeline(AMINO, T=-1000, **options).search_hmm(hmm, as_targets([(0, codes)]))


@given(seeds)
def test_the_bias_filter_is_hmmers(seed):
    hmm, codes = biased_case(seed)
    fit, only = family_of(hmm).statistics, (tiles.in_memory([codes]), np.arange(1))
    (bias,) = _native.filter_biases(bias_rule(hmm, fit)[None], hmm.M, *only)
    forward = _native.reference_forward(Profile.of(hmm).columns, list(codes))

    def passes(bits):
        pvalue = math.exp(-fit.forward_lambda * (bits - fit.forward_tau))
        return len(hits(hmm, codes, F1=1, F2=1, F3=pvalue)) == 1

    assert passes(forward - bias - 0.1)
    assert not passes(forward - bias + 0.1)


def estimate(hmm, codes, isa="scalar"):
    given = Profile.of(hmm).columns, tiles.in_memory([codes]), np.arange(1)
    return _native.bias_estimates(isa, *given).tolist()


@given(seeds)
def test_the_estimate_is_the_same_on_every_instruction_set(seed):
    case = biased_case(seed)
    assert all(estimate(*case, isa) == estimate(*case) for isa in _native.instruction_sets())


def test_the_estimate_is_near_hmmers_correction():
    errors = []
    for hmm, codes in map(biased_case, range(40)):
        (hit,) = hits(hmm, codes, bias_filter=False)
        expected = sum(domain.correction for domain in hit.domains)
        errors.append(abs(sum(estimate(hmm, codes)) / expected - 1))
    assert np.median(errors) < 0.02
    assert max(errors) < 0.2


def test_a_protein_too_long_to_estimate():
    columns = Profile.of(max(HMMS, key=lambda hmm: hmm.M)).columns
    database = tiles.in_memory([bytes(range(20)) * 5000])
    assert np.isinf(_native.bias_estimates("scalar", columns, database, np.arange(1))).all()


def test_a_model_without_its_composition_has_no_rule(tmp_path):
    text = (DATA / "format1.hmm").read_text()
    (tmp_path / "m").write_text(re.sub(r"\n +COMPO.*", "", text, count=1))
    rules = possum.build_library(tmp_path / "m", tmp_path / "library")._bias_rules
    assert (rules == NO_RULE).all(axis=1).tolist()[:2] == [True, False]


@pytest.mark.parametrize("nonull2", [False, True])
def test_what_hmmer_would_drop_for_its_bias_is_not_rerun(tmp_path, nonull2):
    generator = random.Random(5)
    pool = RESIDUES + "EKQR" * 12
    hmm = hmm_of("".join(generator.choices(pool, k=120)), "charged", 20)
    records = [(f"p{n}", "", "".join(generator.choices(pool, k=300))) for n in range(60)]
    inputs = write_hmms(tmp_path / "m", [hmm]), write_fasta(tmp_path / "s", records)
    rerun = []
    for nobias in (False, True):
        options = {"cutoff": "tc", "nobias": nobias, "nonull2": nonull2}
        result = possum.hmmsearch(*inputs, **options)
        expected = possum.hmmsearch(*inputs, filter=False, **options).hits
        assert [hit.protein for hit in result.hits] == [hit.protein for hit in expected]
        rerun.append(result.summary.pairs_after["Forward"])
    assert rerun[0] < rerun[1] / 2
