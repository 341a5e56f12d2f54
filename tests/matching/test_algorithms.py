"""The papers' worked examples, and each fast algorithm against brute force."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from possum import _native
from possum.database.suffixes import enhanced_suffix_array
from possum.pssm.alphabets import DNA, PROTEIN
from possum.pssm.matrix import Pssm
from possum.pssm.substitutions import block_bits, residue_groups, sequence_weights

seeds = st.integers(0, 2**32 - 1)
ISA = _native.instruction_sets()[0]


def codes_of(text):
    return np.array(["acgt".index(letter) for letter in text], np.uint8)


def corpus_of(codes, starts, size, groups=None, cuts=()):
    """With a suffix array on these groups of letters, in parts."""
    letters = np.minimum(np.arange(32), size).astype(np.uint8)
    corpus = _native.Corpus(codes, np.array(starts, np.int64), letters, size)
    count = groups or size
    group_of = np.where(letters < size, letters % count, count).astype(np.uint8)
    for part in np.split(codes, cuts):
        tables, length = enhanced_suffix_array(group_of[part], count)
        corpus.add_part(*tables.values(), length, group_of, count)
    return corpus


def test_figure_2():
    tables, _ = enhanced_suffix_array(codes_of("caaaaccacac"), 2)
    assert tables["suf"].tolist() == [1, 2, 3, 7, 4, 9, 0, 6, 8, 5, 10, 11]
    assert tables["lcp"].tolist() == [0, 3, 2, 1, 2, 2, 0, 2, 3, 1, 1, 0]
    assert tables["skp"].tolist() == [12, 2, 3, 6, 6, 6, 12, 9, 9, 11, 11, 12]


@pytest.mark.parametrize("algorithm", ["simple", "lookahead", "scan", "esa", "words", "auto"])
def test_figure_2_matches(algorithm):
    corpus = corpus_of(codes_of("caaaaccacac"), [0, 11], 2)
    matrix = np.array([[1, 3], [3, 2]], np.int32)
    ((positions, scores),) = _native.Matcher(ISA, algorithm, corpus, [matrix], [6]).find(0, 11)
    assert (positions.tolist(), scores.tolist()) == ([0, 6, 8], [6, 6, 6])


def test_figure_5():
    tables, _ = enhanced_suffix_array(codes_of("cagataaccgtcttggc"), 4)
    assert tables["suf"].tolist() == [5, 6, 1, 3, 0, 7, 8, 11, 16, 2, 15, 14, 9, 4, 10, 13, 12, 17]
    assert tables["lcp"].tolist() == [0, 1, 1, 1, 0, 1, 1, 1, 1, 0, 1, 1, 1, 0, 1, 1, 1, 0]
    tables, _ = enhanced_suffix_array(codes_of("ccaaacaccc"), 2)
    assert tables["suf"].tolist() == [2, 3, 4, 6, 1, 5, 0, 7, 8, 9, 10]
    assert tables["lcp"].tolist() == [0, 2, 1, 2, 0, 2, 1, 2, 2, 1, 0]


def test_the_threshold_at_one_eighth():
    pssm = Pssm(np.array([[4, 3, 1, 2], [1, 2, 4, 1], [2, 2, 3, 2]], np.int32), DNA)
    tail = pssm.tail(np.full(4, 0.25), 1 / 8)
    assert tail.threshold == 10
    assert tail.pvalues.tolist() == [1 / 64, 5 / 64]


def brute_force(codes, starts, scores, threshold):
    width, size = scores.shape
    found = []
    for start, end in itertools.pairwise(starts):
        for position in range(start, end - width + 1):
            window = codes[position : position + width]
            if window.max() < size and (score := scores[range(width), window].sum()) >= threshold:
                found.append((position, score))
    return found


def draw_text(random, size, length):
    """With ambiguous letters, long repeats, and sequences of any length."""
    codes = np.resize(random.integers(size, size=random.choice([7, length])), length)
    codes[random.random(length) < random.choice([0, 0.02])] = size
    starts = [0, *sorted(random.integers(length + 1, size=random.integers(6)).tolist()), length]
    return codes.astype(np.uint8), starts


@given(
    seeds, st.sampled_from([2, 4, 20]), st.integers(3, 700), st.sampled_from([1, 2, 5, 9, 20, 300])
)
def test_each_algorithm_equals_brute_force(seed, size, length, width):
    random = np.random.default_rng(seed)
    codes, starts = draw_text(random, size, length)
    scores = random.integers(-(scale := random.choice([3, 1000])), scale, (width, size), np.int32)
    everything = [score for _, score in brute_force(codes, starts, scores, -math.inf)] or [0]
    threshold = int(random.choice(everything) + random.choice([0, 0, 1, -(10**6), 10**6]))
    begin, end = sorted(random.integers(length + 1, size=2).tolist()) if seed % 2 else (0, length)
    expected = [m for m in brute_force(codes, starts, scores, threshold) if begin <= m[0] < end]
    cuts = sorted(set(random.integers(1, length, size=random.integers(3)).tolist()))
    cases = [(ISA, name, None) for name in ("simple", "lookahead", "esa", "words", "auto")]
    cases += [(isa, "scan", None) for isa in _native.instruction_sets()]
    cases += [(ISA, name, max(2, size // 3)) for name in ("esa", "words")]
    for isa, algorithm, groups in cases:
        corpus = corpus_of(codes, starts, size, groups, cuts)
        (found,) = _native.Matcher(isa, algorithm, corpus, [scores], [threshold]).find(begin, end)
        assert list(zip(*found, strict=True)) == expected, (isa, algorithm, groups)


@pytest.mark.parametrize("size", [4, 20])
def test_the_scan_loses_nothing_between_its_stretches(size):
    random = np.random.default_rng(size)
    codes, scores = (
        random.integers(size, size=70_000, dtype=np.uint8),
        random.integers(-9, 9, (11, size), np.int32),
    )
    corpus = corpus_of(codes, [0, len(codes)], size)
    found = [
        _native.Matcher(ISA, a, corpus, [scores], [-15]).find(5, len(codes))[0]
        for a in ("simple", "scan", "words")
    ]
    assert len(found[0][0]) > 10_000
    assert np.array_equal(found[0], found[1])
    assert np.array_equal(found[0], found[2])


@given(seeds, st.integers(1, 6), st.floats(1e-5, 1))
def test_lazy_distribution_equals_enumeration(seed, width, pvalue):
    random = np.random.default_rng(seed)
    pssm = Pssm(random.integers(-40, 40, (width, 4), np.int32), DNA)
    background = random.dirichlet(np.full(4, 3))
    words = np.array(list(itertools.product(range(4), repeat=width)))
    scores, chances = pssm.scores[range(width), words].sum(axis=1), background[words].prod(axis=1)
    exact = np.array([chances[scores >= s].sum() for s in range(pssm.best, pssm.worst - 1, -1)])
    assert pssm.tail(background).pvalues == pytest.approx(exact)
    assert pssm.tail(background, pvalue).pvalues == pytest.approx(exact[exact <= pvalue + 1e-13])
    assert pssm.tail(background, score=int(scores[0])).pvalues[-1] == pytest.approx(
        exact[pssm.best - scores[0]]
    )


@pytest.mark.parametrize("pvalue", [0.3, 1e-4, 1e-17, 1e-200])
def test_the_weight_is_accurate_for_tiny_pvalues(pvalue):
    somewhere = 1 - (1 - Fraction(pvalue)) ** 31
    assert _native.fragment_weight(pvalue, 40, 10) == pytest.approx(
        -math.log(somewhere) / math.log(40), rel=1e-9
    )


@given(seeds, st.integers(1, 5), st.integers(1, 3), st.booleans())
def test_chaining_equals_an_exhaustive_search(seed, count, shortest, naive):
    random = np.random.default_rng(seed)
    codes = random.integers(4, size=int(random.integers(2, 26)), dtype=np.uint8)
    starts = [0, len(codes)]
    pssms = [
        Pssm(random.integers(-5, 5, (random.integers(2, 6), 4), np.int32), DNA)
        for _ in range(count)
    ]
    tails = [pssm.tail(np.full(4, 0.25), 0.2) for pssm in pssms]

    def weight(block, score):
        pvalue = tails[block].pvalues[tails[block].best - score]
        return (
            -math.log(pvalue)
            if naive
            else _native.fragment_weight(pvalue, len(codes), len(pssms[block]))
        )

    chains = [()]
    for block, (pssm, tail) in enumerate(zip(pssms, tails, strict=True)):
        matches = brute_force(codes, starts, pssm.scores, tail.threshold)
        chains += [
            (*chain, (block, start, score))
            for chain in chains
            for start, score in matches
            if not chain or chain[-1][1] + len(pssms[chain[-1][0]]) <= start
        ]
    totals = {c: sum(weight(b, s) for b, _, s in c) for c in chains if len(c) >= shortest}
    matcher = _native.Matcher(
        ISA,
        "scan",
        corpus_of(codes, starts, 4),
        [p.scores for p in pssms],
        [t.threshold for t in tails],
    )
    assert matcher.longest_chains(0, 1).tolist() == [max(map(len, chains))]
    _, weights, _, members = matcher.best_chains(
        0, 1, [t.pvalues for t in tails], shortest, naive, np.zeros(1)
    )
    assert len(weights) == bool(totals)
    if totals:
        assert weights[0] == pytest.approx(max(totals.values()))
        assert totals[tuple(map(tuple, members.reshape(-1, 3).tolist()))] == pytest.approx(
            weights[0]
        )


def test_reduced_alphabets_join_similar_residues():
    groups = residue_groups(10)
    assert sorted("".join(groups)) == list(PROTEIN.letters)
    assert len(groups) == 10
    assert all(
        any(set(pair) <= set(group) for group in groups) for pair in ("IV", "LM", "FY", "KR")
    )


def test_weights_and_pseudocounts():
    rows = np.array([[0, 0], [0, 0], [1, 1]], np.uint8)
    assert sequence_weights(rows) == pytest.approx([0.75, 0.75, 1.5])
    leucine = np.full((30, 1), PROTEIN.letters.index("L"), np.uint8)
    bits = dict(zip(PROTEIN.letters, block_bits(leucine)[0], strict=True))
    assert bits["L"] > 3 > 0 > bits["I"] > bits["D"] > -12
    assert block_bits(leucine[:2])[0].max() < bits["L"]
