"""The MSV, bias and Viterbi filters, against plain references and HMMER's own decisions."""

import math
import random
import re
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyhmmer import plan7
from support import (
    AMINO,
    DATA,
    hmm_of,
    homologs_of,
    random_protein,
    read_hmms,
    write_fasta,
    write_hmms,
)

import possum
from possum import _native
from possum.database.in_memory import database_of
from possum.families.profile import Profile
from possum.families.record_batch import to_record
from possum.scoring.pyhmmer import as_targets
from possum.sequences.proteins import SYMBOLS

HMMS = read_hmms()
RESIDUES = SYMBOLS[:20]
seeds = st.integers(0, 2**32 - 1)


def codes_of(letters):
    return bytes(map(SYMBOLS.index, letters))


@cache
def model_of_length(columns):
    return hmm_of(random_protein(columns), "random")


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


def filter_scores(hmm, proteins, isa="scalar"):
    record, database = np.frombuffer(to_record(hmm), np.uint8), database_of(proteins)
    return _native.filter_scores(isa, record, database, np.arange(len(proteins))).reshape(-1, 7).T


def bits_over_null(nats, length):
    return (nats - length * math.log(length / (length + 1)) + math.log(length + 1)) / math.log(2)


@given(seeds)
def test_the_bias_filter_is_hmmers(seed):
    hmm, codes = biased_case(seed)
    fit = hmm.evalue_parameters
    (exact,), (estimate,), (doubt,) = filter_scores(hmm, [codes])[4:]
    assert abs(estimate - exact) <= doubt < 0.01
    bias = bits_over_null(exact, len(codes))
    forward = _native.reference_forward(Profile.of(hmm).columns, list(codes))

    def passes(bits):
        pvalue = math.exp(-fit.f_lambda * (bits - fit.f_tau))
        return len(hits(hmm, codes, F1=1, F2=1, F3=pvalue)) == 1

    assert passes(forward - bias - 0.01)
    assert not passes(forward - bias + 0.01)


@given(seeds, st.sampled_from([0, 0, 1, 16, 17, 33, 64, 130, 385, 800]))
def test_the_kernels_equal_their_references(seed, columns):
    generator = random.Random(seed)
    hmm = model_of_length(columns) if columns else generator.choice(HMMS)
    proteins = [*homologs_of(hmm.consensus, generator, generator.randint(1, 5)), "***"]
    for isa in _native.instruction_sets():
        msv, plain_msv, viterbi, plain_viterbi = filter_scores(
            hmm, [*map(codes_of, proteins)], isa
        )[:4]
        assert msv.tolist() == plain_msv.tolist()
        assert viterbi.tolist() == plain_viterbi.tolist()


def test_scores_saturate_where_the_references_do():
    hmm = model_of_length(130)
    proteins = [codes_of(hmm.consensus.upper()[:n]) for n in range(1, 40)]
    for isa in _native.instruction_sets():
        scores = filter_scores(hmm, proteins, isa)
        for fast, plain in (scores[:2], scores[2:4]):
            assert fast.tolist() == plain.tolist()
            assert 3 < np.isinf(fast).sum() < len(fast) - 3


@given(seeds)
def test_msv_and_viterbi_are_hmmers(seed):
    generator = random.Random(seed)
    hmm = generator.choice(HMMS)
    codes = codes_of(homologs_of(hmm.consensus[:25], generator, 1)[0] + "ACDEFGHIKL")
    (msv,), _, (viterbi,) = bits_over_null(
        filter_scores(hmm, [codes])[:3].astype(float), len(codes)
    )
    msv_mu, slope, viterbi_mu = list(hmm.evalue_parameters.as_vector())[:3]

    def passes(stage, **highest):
        options = {"F1": 1, "F2": 1, "bias_filter": False} | highest
        return hits(hmm, codes, **options).__getstate__()["pipeline"][f"n_past_{stage}"] == 1

    def pvalue(bits, mu):
        return -math.expm1(-math.exp(-slope * (bits - mu)))

    # Both margins are under one unit of the score.
    if 1e-7 < pvalue(msv, msv_mu) < 0.99:
        assert passes("msv", F1=pvalue(msv - 0.1, msv_mu))
        assert not passes("msv", F1=pvalue(msv + 0.1, msv_mu))
    if 1e-7 < pvalue(viterbi, viterbi_mu) < min(0.99, pvalue(msv, msv_mu)):
        assert passes("vit", F2=pvalue(viterbi - 0.001, viterbi_mu))
        assert not passes("vit", F2=pvalue(viterbi + 0.001, viterbi_mu))


def test_a_model_without_its_composition_is_scored_as_by_pyhmmer(tmp_path):
    (tmp_path / "m").write_text(re.sub(r"\n +COMPO.*", "", (DATA / "format1.hmm").read_text()))
    ours, theirs = (
        possum.hmmsearch(tmp_path / "m", DATA / "format1.faa", filter=filter).hits
        for filter in (True, False)
    )
    assert ours == theirs != []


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
        # The word route leaves a strong chain's filters to the scorer.
        exact = possum.hmmsearch(*inputs, sensitivity="exact", **options)
        rerun.append(exact.summary.pairs_after["Forward"])
    assert rerun[0] < rerun[1] / 2
