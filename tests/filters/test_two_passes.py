"""The search in two passes: what it explains, what it rescues, and what it must not depend on."""

import random

import numpy as np
import pytest
from pyhmmer import easel, plan7
from support import (
    AMINO,
    DATA,
    LETTERS,
    hmm_of,
    random_protein,
    read_hmms,
    read_records,
    scores,
    write_fasta,
    write_hmms,
)

import possum
from possum import _native
from possum.database.build import as_index
from possum.filters import cascade
from possum.hmmer import models
from possum.hmmer.filtered import FilteredSearch
from possum.library import related
from possum.library.related import RelatedFamilies
from possum.library.stored import read_library
from possum.pairs import NO_PAIRS, pairs_of
from possum.planning.planner import EFFORTS


@pytest.fixture(autouse=True)
def in_two_passes(monkeypatch):
    """Lets a small library take them."""
    for name, effort in EFFORTS.items():
        monkeypatch.setitem(EFFORTS, name, effort._replace(fewest_for_two_passes=1))


def changed(letters, is_changed, seed=5):
    generator = random.Random(seed)
    return "".join(
        generator.choice(LETTERS.replace(x, "")) if is_changed(n) else x
        for n, x in enumerate(letters)
    )


def left_for_the_second_pass(library, proteins):
    return possum.hmmsearch(library, proteins, cutoff="tc").summary.residues_in_second_pass


def test_a_domain_explains_its_residues_but_not_a_long_insertion(tmp_path):
    letters, flank = random_protein(200, 1), random_protein(100, 2)
    library = tmp_path / "library"
    possum.build_library(write_hmms(tmp_path / "m", [hmm_of(letters, "m", 30)]), library)

    def left(protein):
        return left_for_the_second_pass(library, write_fasta(tmp_path / "p", [("p", "", protein)]))

    assert left(flank) == 100
    assert left(letters[:90] + "GSG" + letters[90:150] + letters[154:]) == 0
    assert left(flank + letters) == pytest.approx(105, abs=6)
    assert left(letters[:100] + flank + letters[100:]) == pytest.approx(110, abs=10)


@pytest.mark.parametrize("length", [26, 33, 50, 74])
def test_a_short_domain_inside_a_strong_one_is_found(monkeypatch, tmp_path, length):
    host, guest = random_protein(300, 1), random_protein(length, 2)
    hmms = write_hmms(tmp_path / "m", [hmm_of(host, "host", 30), hmm_of(guest, "guest", 22)])
    weak = changed(guest, lambda n: n % 5 == 0 or n >= 30)
    records = [(f"p{n}", "", host[:n] + weak + host[n:]) for n in range(60, 240, 3)]
    given = hmms, write_fasta(tmp_path / "p", records)
    exact = scores(possum.hmmsearch(*given, cutoff="tc", sensitivity="exact"))
    assert len(exact) == 2 * len(records)
    # Only the second pass can then find the guest.
    monkeypatch.setitem(EFFORTS, "default", EFFORTS["default"]._replace(first_pass=(0, 0, 150)))
    result = possum.hmmsearch(*given, cutoff="tc")
    assert scores(result) == exact
    assert result.summary.residues_in_second_pass < (length + 20) * len(records)


@pytest.fixture(scope="module")
def siblings(shared):
    """Two families that resemble each other, and members of one that hold no word of the other."""
    ancestor = random_protein(160, 5)
    sibling = changed(ancestor, lambda n: n % 2)
    hmms = [hmm_of(ancestor, "first", 40), *read_hmms()[:3], hmm_of(sibling, "second", 40)]
    members = [(f"p{n}", "", sibling[n : n + 110]) for n in range(0, 20, 4)]
    return write_hmms(shared / "siblings.hmm", hmms), write_fasta(shared / "siblings.faa", members)


def test_a_related_family_is_tried_on_explained_residues(monkeypatch, siblings):
    # Words this strict find only what is nearly the consensus.
    monkeypatch.setitem(EFFORTS, "default", EFFORTS["default"]._replace(first_pass=(2, 20, 0)))
    exact = scores(possum.hmmsearch(*siblings, cutoff="tc", sensitivity="exact"))
    assert {row[0] for row in exact} == {"first", "second"}
    assert scores(possum.hmmsearch(*siblings, cutoff="tc")) == exact
    monkeypatch.setattr(related.NearHits, "suggested", lambda self, families: NO_PAIRS)
    assert len(possum.hmmsearch(*siblings, cutoff="tc").hits) < len(exact)


def test_rows_that_are_computed_equal_the_stored_ones(tmp_path, siblings):
    possum.build_library(siblings[0], tmp_path / "library")
    opened, everyone = read_library(tmp_path / "library"), np.arange(5)
    stored = opened.related_families(everyone, 1)
    assert (
        stored.table(everyone).near(pairs_of([4], 7)).suggested(everyone).tolist()
        == pairs_of([0, 4], 7).tolist()
    )
    computed = RelatedFamilies(opened.class_scores, opened.measures(), everyone, 3)
    for hits in (NO_PAIRS, pairs_of([4], 7), pairs_of([0, 2], [1, 7]), pairs_of(everyone, 0)):
        ours, theirs = (
            each.table(hits >> 32).near(hits).suggested(everyone) for each in (computed, stored)
        )
        assert ours.tolist() == theirs.tolist()
    assert repr(computed.table(everyone)) == repr(stored.table(everyone))


@pytest.mark.parametrize("letters", [random_protein(90), random_protein(30) * 4], ids=len)
def test_nearly_equal_families_share_a_row(tmp_path, letters):
    hmms = [
        hmm_of(changed(letters, lambda i, n=n: (i * 7 + n) % 23 == 0, n), f"allele{n}", 30)
        for n in range(150)
    ]
    possum.build_library(write_hmms(tmp_path / "m", hmms), tmp_path / "library")
    table = read_library(tmp_path / "library").related_families(np.arange(150), 1).table(NO_PAIRS)
    assert len(table.related) < len(hmms)
    found = possum.hmmsearch(
        tmp_path / "library", write_fasta(tmp_path / "p", [("p", "", letters)]), cutoff="tc"
    )
    assert len(found.hits) == len(hmms)


@pytest.mark.parametrize("sensitivity", EFFORTS)
def test_the_same_pairs_pass_however_the_work_is_done(
    monkeypatch, tmp_path, hmm_file, library, proteins, sensitivity
):
    def passed(families, sequences, **options):
        summary = possum.filter_proteins(
            families, sequences, tmp_path / "pairs", cutoff="ga", sensitivity=sensitivity, **options
        )
        return sorted((tmp_path / "pairs").read_text().splitlines()[1:]), summary.pairs_after

    whole, counts = passed(library, proteins, cpus=1)
    assert (
        "related families" in possum.hmmsearch(library, proteins, cutoff="ga").summary.stage_seconds
    )
    assert passed(hmm_file, proteins, cpus=3) == (whole, counts)
    assert passed(hmm_file, proteins, cache=False) == (whole, counts)
    for isa in _native.instruction_sets():
        monkeypatch.setenv("POSSUM_SIMD", isa)
        assert passed(library, proteins) == (whole, counts)
    monkeypatch.delenv("POSSUM_SIMD")
    records = read_records(proteins)
    shards = [records[:1], records[1:4], records[4:20], records[20:]]
    apart = [passed(library, write_fasta(tmp_path / "shard", shard))[0] for shard in shards]
    assert sorted(row for rows in apart for row in rows) == whole
    monkeypatch.setattr(cascade, "PART_RESIDUES", 20_000)
    assert passed(library, proteins) == (whole, counts)


def test_the_hits_are_hmmers(library, proteins):
    expected = scores(possum.hmmsearch(library, proteins, cutoff="ga", filter=False))
    assert scores(possum.hmmsearch(library, proteins, cutoff="ga")) == expected
    assert left_for_the_second_pass(library, proteins) < as_index(proteins).starts[-1] - 5000


def test_pyhmmers_batches_do_not_cut_the_library(monkeypatch, siblings):
    searched, real = [], cascade.after_first_pass
    monkeypatch.setattr(
        cascade,
        "after_first_pass",
        lambda *given: searched.append(len(given[1])) or real(*given),
    )
    monkeypatch.setattr(models, "MODELS_PER_BATCH", 2)
    with easel.SequenceFile(siblings[1], digital=True, alphabet=AMINO) as file:
        targets = file.read_block()
    search = FilteredSearch({"bit_cutoffs": "trusted"}, "default", 1, theirs=None)
    with plan7.HMMFile(siblings[0]) as hmms:
        assert [len(hits.reported) for hits in search.search(hmms, targets)] == [5, 0, 0, 0, 5]
    assert searched == [5]


def test_a_library_of_older_rules_is_planned_anew(caplog):
    assert "related/related" in read_library(DATA / "format4.pslib").store.names()
    found = possum.hmmsearch(DATA / "format4.pslib", DATA / "format4.faa", cutoff="tc")
    assert "related families" in found.summary.stage_seconds
    assert len(found.hits) == 3
    assert caplog.text.count("build or download it again") == 1


def test_the_cache_keeps_the_rows_that_were_computed(
    run, monkeypatch, tmp_path, hmm_file, proteins
):
    computed, real = [], RelatedFamilies._fitting
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(related, "FEWEST_KEPT_CELLS", 1)
    monkeypatch.setattr(
        RelatedFamilies, "_fitting", lambda *given: computed.append(1) or real(*given)
    )

    def search(sequences):
        computed.clear()
        result = possum.hmmsearch(hmm_file, sequences, cutoff="ga")
        return scores(result), result.summary.pairs_after, bool(computed)

    *expected, _ = search(proteins)
    (rows,) = tmp_path.glob("possum/*.related")
    assert search(proteins) == (*expected, False)
    rows.write_bytes(rows.read_bytes()[:200])
    assert search(write_fasta(tmp_path / "some", read_records(proteins)[:100]))[-1]
    assert search(proteins) == (*expected, True)
    assert search(proteins) == (*expected, False)
    run("cache")
    run("cache", "clear")
    assert not rows.exists()
