"""Groups of similar proteins, which share the filter's first stage."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import LETTERS, random_protein, read_hmms, read_records, write_fasta

import possum
from possum import _native
from possum.database.in_memory import joined
from possum.search import scheduling
from possum.sequences.proteins import SYMBOLS


def mutated(letters, share, seed=0):
    generator = random.Random(seed)
    places = set(generator.sample(range(len(letters)), int(share * len(letters))))
    return "".join(
        generator.choice(LETTERS.replace(x, "")) if n in places else x
        for n, x in enumerate(letters)
    )


def grouped(representative, member):
    codes = [bytes(map(SYMBOLS.index, letters)) for letters in (representative, member)]
    (chosen,), spans = _native.group_similar(*joined(codes), 1, 0.9)
    return chosen == 0, spans.reshape(-1, 3)[:, 1:].tolist()


@given(st.integers(0, 10**6), st.integers(0, 500), st.integers(30, 100))
def test_a_foreign_stretch_is_always_searched(seed, place, length):
    letters, foreign = random_protein(500, seed), random_protein(length, seed + 1)
    is_member, spans = grouped(letters, letters[:place] + foreign + letters[place:])
    assert is_member
    ((first, end),) = spans
    assert place - 45 <= first <= place
    assert place + length <= end <= place + length + 45


@given(st.integers(0, 10**6))
def test_identity_decides(seed):
    letters = random_protein(300, seed)
    assert grouped(letters, mutated(letters, 0.02, seed)) == (True, [])
    assert not grouped(letters, mutated(letters, 0.2, seed))[0]


@pytest.fixture(scope="module")
def domains():
    return {hmm.name: hmm.consensus.upper() for hmm in read_hmms() if 60 <= hmm.M <= 130}


def members(folder, library, old, new):
    """The families of the new protein, which goes by the old one, as in a search without it."""
    options = {"cutoff": "ga", "group_similar": True, "result_cache": folder / "memory"}
    possum.hmmsearch(library, write_fasta(folder / "old", [("old", "", old)]), **options)
    result = possum.hmmsearch(library, write_fasta(folder / "new", [("new", "", new)]), **options)
    assert result.summary.proteins_by_relative == 1
    assert repr(result.hits) == repr(possum.hmmsearch(library, folder / "new", cutoff="ga").hits)
    return {hit.family.name for hit in result.hits}


def test_fusions_fragments_and_isoforms(tmp_path, library, domains):
    (a, first), (b, second), *_ = domains.items()
    left, right = random_protein(150, 1), random_protein(150, 2)
    cases = {
        "fusion": (left + first + right, left + first + right + second, {a, b}),
        "fragment": (left + first + second + right, left + first, {a}),
        "isoform": (left + first + right, left + second + first + right, {a, b}),
        "exchange": (left + first + right, left + second + right, {b}),
    }
    for name, (old, new, expected) in cases.items():
        (tmp_path / name).mkdir()
        assert members(tmp_path / name, library, old, mutated(new, 0.02)) == expected


@pytest.mark.parametrize("substitutions", [10, 15, 20, 28])
def test_a_domain_that_the_representative_has_lost_is_found(tmp_path, library, substitutions):
    domain = next(hmm for hmm in read_hmms() if hmm.name == "TetR_N").consensus.upper()
    records = []
    for n in range(100):
        left, right = random_protein(150, 2 * n), random_protein(150, 2 * n + 1)
        broken = mutated(domain, (substitutions + 0.5) / len(domain), n)
        records += [
            (f"old{n}", "", f"{left}{broken}{right}K"),
            (f"new{n}", "", left + domain + right),
        ]
    fasta = write_fasta(tmp_path / "p", records)
    result = possum.hmmsearch(library, fasta, cutoff="ga", group_similar=True)
    assert result.summary.proteins_by_relative > 80
    assert repr(result.hits) == repr(possum.hmmsearch(library, fasta, cutoff="ga").hits)


@pytest.mark.parametrize(
    "options", [{"cutoff": "ga"}, {"cutoff": "tc", "sensitivity": "fast"}, {"E": 1e-5}], ids=str
)
@pytest.mark.parametrize("chunk_cells", [1e15, 3e8])
def test_strains_in_one_run(monkeypatch, tmp_path, library, proteins, options, chunk_cells):
    monkeypatch.setattr(scheduling, "FIRST_CHUNK_CELLS", chunk_cells)
    records = read_records(proteins)[::2]
    strains = [
        (f"{name}_{s}", "", mutated(letters, 0.03, s))
        for s in range(3)
        for name, _, letters in records
    ]
    fasta = write_fasta(tmp_path / "strains", strains)
    result = possum.hmmsearch(library, fasta, group_similar=True, audit=0.1, **options)
    plain = possum.hmmsearch(library, fasta, **options | {"sensitivity": "exact"})
    found, expected = (
        {(h.family.name, h.protein, h.score, h.evalue) for h in r.hits} for r in (result, plain)
    )
    assert found <= expected
    assert len(found) >= 0.98 * len(expected) > 100
    assert result.summary.proteins_by_relative > 1.7 * result.summary.proteins_in_full
    assert result.summary.audit.compared > 0 == len(result.summary.audit.differing)


@pytest.mark.parametrize(
    "flags", [["--sensitivity=exact"], ["--no-filter"], ["--min-identity=90"]], ids=" ".join
)
def test_what_cannot_go_with_groups(refusal, library, few_proteins, flags):
    assert "; " in refusal("hmmsearch", "--group-similar", *flags, library, few_proteins)
