"""The native scorer against pyhmmer, bit for bit."""

import random
import signal
import subprocess
import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import (
    LETTERS,
    POSSUM,
    hmm_of,
    hmmer,
    homologs_of,
    outputs,
    random_protein,
    read_hmms,
    scores,
    tables,
    write_fasta,
    write_hmms,
)

import possum
from possum import _native
from possum.database.build import as_index
from possum.families.hmmer_filters import HmmerFilters
from possum.library.cache import as_library
from possum.scoring.base import Detail, Settings
from possum.scoring.native import NativeScorer
from possum.scoring.pyhmmer import PyhmmerScorer

HMMS = read_hmms()
EVERYTHING = (-1e9, 10)
MAX = HmmerFilters(1, 1, 1, bias=False)
REPEAT = "GPPGAPGEKGDRGLP"

seeds = st.integers(0, 2**32 - 1)
filters = st.sampled_from(
    [HmmerFilters(), MAX, HmmerFilters(0.3, 0.1, 0.01), HmmerFilters(bias=False)]
)
settings = st.builds(Settings, filters, st.booleans(), st.integers(1, 2**32 - 1), st.just(100))


def inputs(folder, hmm, proteins):
    records = [(f"p{n}", "", letters) for n, letters in enumerate([LETTERS, *proteins])]
    fasta = write_fasta(folder / "proteins", records)
    return as_library(write_hmms(folder / "model", [hmm], binary=True)), as_index(fasta)


def scored(scorer, limit=EVERYTHING, detail=Detail.ALIGNMENTS):
    return scorer.score(np.arange(scorer.index.distinct), np.array([limit], float), detail)[0]


def assert_equal_bits(given, settings):
    expected = scored(PyhmmerScorer(*given, settings))
    for isa in _native.instruction_sets():
        scorer = NativeScorer(*given, settings, isa)
        assert scored(scorer).contents() == expected.contents()
        assert scorer.pairs_handed_over == 0
    return expected


@given(seeds, settings)
def test_real_families(shared, seed, settings):
    generator = random.Random(seed)
    hmm = generator.choice(HMMS)
    proteins = homologs_of(hmm.consensus, generator, generator.randint(1, 7))
    assert_equal_bits(inputs(shared, hmm, proteins), settings)


@given(seeds, st.integers(1, 8))
def test_models_of_a_few_columns(shared, seed, columns):
    hmm = hmm_of(random_protein(columns, seed), "tiny")
    proteins = homologs_of(hmm.consensus, random.Random(seed), 6)
    assert_equal_bits(inputs(shared, hmm, proteins), Settings(MAX))


@given(seeds)
def test_a_model_without_its_composition(shared, seed):
    state = HMMS[0].__getstate__()
    hmm = HMMS[0].copy()
    hmm.__setstate__(state | {"flags": state["flags"] & ~(1 << 14)})
    assert hmm.composition is None
    proteins = homologs_of(hmm.consensus, random.Random(seed), 6)
    assert_equal_bits(inputs(shared, hmm, proteins), Settings())


def test_repeats_with_sampled_and_overlapping_envelopes(tmp_path):
    generator = random.Random(1)
    proteins = [REPEAT * 60, *homologs_of(REPEAT * 9, generator, 30)]
    found = assert_equal_bits(inputs(tmp_path, hmm_of(REPEAT * 4, "repeat"), proteins), Settings())
    assert found.pairs["overlaps"].any()
    assert found.pairs["domains"].max() > 10


def test_domains_so_strong_that_backward_needs_its_own_scales(tmp_path):
    letters = random_protein(400)
    proteins = [letters[:150] + letters, letters * 2, letters[200:] + "*" + letters]
    found = assert_equal_bits(inputs(tmp_path, hmm_of(letters, "strong"), proteins), Settings())
    assert found.pairs["score"].min() > 1000


@given(seeds, st.booleans())
def test_stopping_early_changes_no_score(shared, seed, by_evalue):
    generator = random.Random(seed)
    hmm = generator.choice(HMMS)
    given = *inputs(shared, hmm, homologs_of(hmm.consensus, generator, 12)), Settings(MAX, z=9)
    edge = generator.choice(list(scored(PyhmmerScorer(*given)).pairs))
    limit = (np.nan, 9 * np.exp(edge["log_p"]) * 1.0001) if by_evalue else (edge["score"], 10)
    expected = scored(PyhmmerScorer(*given), limit, Detail.COORDINATES)
    assert scored(NativeScorer(*given), limit, Detail.COORDINATES).contents() == expected.contents()

    def without_alignments(found):
        return found.pairs.tolist(), found.domains[["score", "bias", "env_from", "env_to"]].tolist()

    brief = scored(NativeScorer(*given), limit, Detail.SCORES)
    assert without_alignments(brief) == without_alignments(expected)


def test_a_model_with_a_closed_transition_goes_to_pyhmmer(run, tmp_path):
    letters = random_protein(60)
    hmm = hmm_of(letters, "closed", 20)
    np.asarray(hmm.transition_probabilities)[30, :3] = 1, 0, 0
    given = write_hmms(tmp_path / "m", [hmm]), write_fasta(tmp_path / "p", [("p", "", letters)])
    assert (
        "1 handed over to pyhmmer" in run("hmmsearch", "--verbose", *outputs(tmp_path), *given).err
    )
    assert tables(tmp_path) == tables(hmmer("hmmsearch", tmp_path / "h", *given))


def test_the_scorer_is_chosen_by_name(refusal, library, proteins):
    results = {
        name: possum.hmmsearch(library, proteins, cutoff="tc", scorer=name, alignments=True)
        for name in (None, "native", "pyhmmer")
    }
    assert [r.summary.scorer for r in results.values()] == ["native", "native", "pyhmmer"]
    assert repr(results["native"].hits) == repr(results["pyhmmer"].hits)
    plain = possum.hmmsearch(library, proteins, cutoff="tc", filter=False)
    assert plain.summary.scorer == "pyhmmer"
    assert scores(plain) == scores(results["native"])
    assert "--scorer" in refusal("hmmsearch", "--no-filter", "--scorer=native", library, proteins)
    with pytest.raises(possum.PossumError, match="choose native or pyhmmer"):
        possum.hmmsearch(library, proteins, scorer="other")


def test_the_hit_table_alone_has_hmmers_rows(run, tmp_path, library, proteins, expected):
    run("hmmsearch", "--cut_tc", "-o", "/dev/null", "--tblout", tmp_path / "tbl", library, proteins)
    (tmp_path / "dom").touch()
    assert tables(tmp_path)[0] == tables(expected)[0]


def test_the_audit_finds_a_score_that_differs(monkeypatch, library, few_proteins):
    audit = possum.hmmsearch(library, few_proteins, cutoff="tc", audit=1).summary.audit
    assert audit.compared == audit.hits > 0
    assert audit.differing == []
    exact = NativeScorer.score

    def slightly_off(*arguments):
        found, seconds = exact(*arguments)
        found.pairs = found.pairs.copy()
        found.pairs["bias"] = np.nextafter(found.pairs["bias"], np.float32(np.inf))
        return found, seconds

    monkeypatch.setattr(NativeScorer, "score", slightly_off)
    audit = possum.hmmsearch(library, few_proteins, cutoff="tc", audit=1).summary.audit
    assert len(audit.differing) == audit.hits
    assert "differs from pyhmmer" in str(audit)


def test_a_record_that_is_cut_short_is_refused(tmp_path):
    library, index = inputs(tmp_path, HMMS[0], [])
    record = library.record(0)
    for size in (0, 3, 17, len(record) // 2, len(record) - 1):
        with pytest.raises(ValueError, match="not whole"):
            _native.filter_scores("scalar", record[:size], index.database, np.arange(1))


def test_a_signal_ends_a_search_inside_the_scorer(tmp_path):
    hmms = write_hmms(tmp_path / "m", [hmm_of(REPEAT * 4, "repeat")])
    fasta = write_fasta(tmp_path / "p", [("p", "", REPEAT * 6600)])
    command = [*POSSUM, "hmmsearch", "--scorer=pyhmmer", "--cpu=1", *outputs(tmp_path), hmms, fasta]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            time.sleep(3)
            process.terminate()
            # pyhmmer would need minutes.
            assert process.wait(20) in (-signal.SIGTERM, 128 + signal.SIGTERM)
        finally:
            process.kill()
