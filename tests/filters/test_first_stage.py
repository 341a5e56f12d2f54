"""The word route: its chains of alignments, its batches and its index."""

import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import (
    hmm_of,
    homologs_of,
    mutated,
    random_protein,
    read_hmms,
    read_records,
    scores,
    write_fasta,
    write_hmms,
)

import possum
from possum import _native
from possum.database.in_memory import database_of, joined
from possum.filters import cascade
from possum.filters.engine import NOTHING_EXPLAINED
from possum.library import batches
from possum.library.cache import as_library
from possum.library.stored import read_library
from possum.pairs import families_in, sequences_in
from possum.sequences.proteins import SYMBOLS

HMMS = read_hmms()
STRONG = [random_protein(length, length) for length in (150, 240, 400)]


def words_of(proteins, explained=NOTHING_EXPLAINED):
    database = database_of([bytes(map(SYMBOLS.index, letters)) for letters in proteins])
    return _native.Words(database, 0, len(proteins), explained)


def first_stage(library, proteins, families=(0,), explained=NOTHING_EXPLAINED, **options):
    thresholds = np.tile(np.float32([6, 14, -50]), (len(families), 1))
    stage, words = library.first_stage(), words_of(proteins, explained)
    return stage.run(np.array(families), thresholds, words, np.inf, **options)[:2]


@pytest.fixture(scope="module")
def strong(shared):
    """Families with a high cutoff, and relatives of them, some cut short and some masked."""
    generator = random.Random(3)
    models = [hmm_of(letters, f"strong{n}", 110) for n, letters in enumerate(STRONG)]
    proteins = [own for letters in STRONG for own in homologs_of(letters, generator, 60)]
    proteins += [letters[start : start + 110] for letters in STRONG for start in (0, 20, 40)]
    proteins += ["".join("X" if n % 4 == 0 else x for n, x in enumerate(STRONG[2]))]
    proteins += [random_protein(300, seed) for seed in range(300)]
    records = [(f"p{n}", "", letters) for n, letters in enumerate(proteins)]
    return write_hmms(shared / "strong.hmm", models), write_fasta(shared / "strong.faa", records)


@given(st.integers(0, 2**32))
def test_a_score_depends_on_its_family_and_its_protein_alone(library, seed):
    generator, opened = random.Random(seed), read_library(library)
    families = sorted(generator.sample(range(len(HMMS)), 3))
    proteins = [own for n in families for own in homologs_of(HMMS[n].consensus, generator, 2)]
    spans = [sorted(generator.choices(range(len(x) + 1), k=2)) for x in proteins]
    alone = [
        (family << 32 | number, bits)
        for family in families
        for number, (letters, span) in enumerate(zip(proteins, spans, strict=True))
        for bits in first_stage(opened, [letters], [family], np.array([[0, *span]]))[1].tolist()
    ]
    explained = np.array([[number, *span] for number, span in enumerate(spans)])
    # A few proteins are scanned. With one more that is long, the words are looked up.
    for more, options in ([], {}), (["X" * 30_000], {}), (["X" * 30_000], {"most_seeds": 1}):
        together = first_stage(opened, proteins + more, families, explained, **options)
        assert list(zip(*together, strict=True)) == alone


@given(st.integers(0, 2**32))
def test_a_first_pass_knows_the_families_without_a_seed_in_the_second(library, seed):
    generator, stage = random.Random(seed), read_library(library).first_stage()
    words = words_of(homologs_of(generator.choice(HMMS).consensus, generator, 1)[:1])
    families, added = np.arange(len(HMMS)), (1.5, 3, 0)
    loose = np.tile(np.float32([6, 14, -50]), (len(HMMS), 1))
    *found, seedless = stage.run(families, loose, words, 55, added)[:4]
    expected = stage.run(families, loose + np.float32(added), words, 55)[:3]
    assert [x.tolist() for x in found] == [x.tolist() for x in expected]
    seeded = families_in(stage.run(families, loose, words, np.inf)[0])
    assert sorted([*seedless, *seeded]) == families.tolist()


@pytest.mark.parametrize("gap", [5, 70])
def test_alignments_add_up_across_a_gap(tmp_path, gap):
    letters, filler = STRONG[0], "X" * gap
    library = as_library(write_hmms(tmp_path / "m", [hmm_of(letters, "m")]))
    proteins = [letters + filler, letters[:76] + filler + letters[76:], letters[:76] + filler * 2]
    whole, gapped, half = first_stage(library, proteins)[1]
    assert whole - 25 < gapped < whole
    assert half < 0.6 * whole


def test_the_chains_bits_are_about_hmmers(library, proteins):
    hits = [h for h in possum.hmmsearch(library, proteins, cutoff="tc").hits if h.score > 60]
    opened, records = read_library(library), read_records(proteins)
    shares = [
        first_stage(opened, [records[hit.record][2]], [opened.find(hit.family.name)])[1][0]
        / hit.score
        for hit in hits
    ]
    assert len(shares) > 30
    assert 0.6 < min(shares) < 0.9 < np.median(shares) < 1.1


def test_a_masked_letter_in_a_word_stands_for_any(tmp_path):
    library = as_library(write_hmms(tmp_path / "m", [hmm_of(STRONG[0], "m")]))
    # A word's offsets 0, 2 and 7 meet every remainder of three, so no word is whole.
    masked = "".join("X" if n % 3 == 0 else x for n, x in enumerate(STRONG[0]))
    assert sequences_in(first_stage(library, ["X" * 150, masked])[0]).tolist() == [1]


def test_a_protein_of_ambiguous_letters_skips_the_first_stage(tmp_path):
    letters = "".join(random.Random(1).choices("DNEQIL", k=200))
    ambiguous = letters.translate(str.maketrans("DNEQIL", "BBZZJJ"))
    hmms = write_hmms(tmp_path / "m", [hmm_of(letters, "m")])
    given = hmms, write_fasta(tmp_path / "p", [("p", "", ambiguous)])
    result = possum.hmmsearch(*given, T=30, nobias=True, nonull2=True)
    assert (result.summary.word_families, len(result.hits)) == (1, 1)


def test_a_model_that_is_too_long_for_a_batch_is_refused():
    length = _native.LONGEST_WITH_WORDS + 1
    scores, gap_costs = np.zeros((length, 16), np.int8), np.zeros(-(-length // 4) + 1, np.int8)
    stage = _native.FirstStage("scalar", scores, np.array([0, length]), gap_costs)
    with pytest.raises(ValueError, match="too long for words"):
        stage.run(np.arange(1), np.float32([[6, 14, 0]]), words_of(STRONG), np.inf)


def test_no_hit_is_lost_in_fragments_or_masked_proteins(strong):
    result = possum.hmmsearch(*strong, cutoff="tc")
    assert result.summary.word_families == 3
    assert scores(result) == scores(possum.hmmsearch(*strong, cutoff="tc", filter=False))
    assert {"p180", "p189"} <= {hit.protein for hit in result.hits}
    assert result.summary.pairs_after["chain"] < 2.5 * len(result.hits)


def test_parts_batches_and_threads_do_not_matter(monkeypatch, tmp_path, strong):
    plain = possum.hmmsearch(*strong, cutoff="tc", cpus=1)
    monkeypatch.setattr(cascade, "PART_RESIDUES", 20_000)
    monkeypatch.setattr(batches, "_FEWEST_COLUMNS", 1)
    possum.build_index(strong[1], tmp_path / "index")
    for proteins in (strong[1], tmp_path / "index"):
        other = possum.hmmsearch(strong[0], proteins, cutoff="tc", cpus=3)
        assert scores(other) == scores(plain)
        assert other.summary.pairs_after == plain.summary.pairs_after


def test_near_misses_are_dropped_before_any_later_stage(tmp_path):
    hmms = write_hmms(tmp_path / "m", [hmm_of(STRONG[2], "m", 600)])
    records = [(f"p{n}", "", mutated(STRONG[2], 0.6, n)) for n in range(20)]
    proteins = write_fasta(tmp_path / "p", [*records, ("member", "", STRONG[2])])
    assert len(possum.hmmsearch(hmms, proteins, T=100).hits) == 21
    result = possum.hmmsearch(hmms, proteins, cutoff="tc")
    assert (len(result.hits), result.summary.pairs_after["chain"]) == (1, 1)


@given(
    st.integers(1, 200), st.lists(st.tuples(st.integers(0, 200), st.integers(1, 80)), max_size=4)
)
def test_the_unexplained_residues(length, domains):
    spans = [(min(first, length - 1), min(first + size, length)) for first, size in domains]
    marks = "".join(".x"[any(a <= i < b for a, b in spans)] for i in range(length))
    is_left = np.full(length, not spans)
    for i in range(length):
        if marks.startswith("." * 16, i):
            is_left[max(0, i - 4) : i + 20] = True
    rows = np.array([(0, *span) for span in spans], np.int64).reshape(-1, 3)
    assert words_of([random_protein(length)], rows).indexed_residues == is_left.sum()


def test_explained_residues_outside_a_protein_are_refused():
    for row in ([1, 0, 5], [0, 9, 5], [0, 0, 151]):
        with pytest.raises(ValueError, match="no such residues"):
            words_of(STRONG[:1], np.array([row]))


@pytest.mark.parametrize(
    ("letters", "traits"),
    [
        (random_protein(300), 0),
        (random_protein(300) + "B", _native.UNCLASSED),
        (random_protein(300) + "X" * 7, _native.MASKED),
        (random_protein(28) * 6, _native.MANY_DOMAINS),
        (random_protein(2001), _native.MANY_DOMAINS),
        (random_protein(100) + "Q" * 100, 0),
    ],
    ids=["plain", "B", "X", "repeats", "long", "low complexity"],
)
def test_traits(letters, traits):
    codes = bytes(map(SYMBOLS.index, letters))
    assert _native.sequence_traits(*joined([codes])).tolist() == [traits]
