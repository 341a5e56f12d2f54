"""possum hmmsearch against HMMER 3.4's own."""

import gc
import json
import os
import pty
import random
import re
import signal
import subprocess
import time

import pytest
from pyhmmer.plan7 import Pipeline
from support import (
    ECOLI,
    PFAM,
    POSSUM,
    hmm_of,
    hmmer,
    outputs,
    random_protein,
    read_hmms,
    read_records,
    rows,
    scores,
    tables,
    write_fasta,
    write_hmms,
)

import possum
from possum import _native
from possum.filters import base


@pytest.mark.parametrize(
    "flags", [["--cut_tc"], ["--cut_nc"], ["--cut_ga", "-Z", "1e6"]], ids=" ".join
)
def test_tables_equal_hmmers(run, tmp_path, hmm_file, library, proteins, flags):
    theirs = hmmer("hmmsearch", tmp_path / "theirs", *flags, hmm_file, proteins)
    run("hmmsearch", *flags, *outputs(tmp_path), library, proteins)
    assert len(rows(theirs / "tbl")) > 100
    assert any(row.startswith("a_copy") for row in rows(theirs / "tbl"))
    assert tables(tmp_path) == tables(theirs)
    for table in ("tbl", "dom"):
        ours, real = ((folder / table).read_text().splitlines() for folder in (tmp_path, theirs))
        assert ours[:3] == real[:3]
        assert ours[-1] == "# [ok]"


def test_every_kind_of_input_gives_the_same_rows(run, tmp_path, library, proteins, expected):
    run("index", proteins, "-o", tmp_path / "index")
    binary = write_hmms(tmp_path / "binary", read_hmms(), binary=True)
    for given in (
        [PFAM, proteins],
        [binary, tmp_path / "index"],
        ["--no-filter", library, proteins],
    ):
        run("hmmsearch", "--cut_tc", *outputs(tmp_path), *given)
        assert tables(tmp_path) == tables(expected)


@pytest.mark.parametrize("isa", _native.instruction_sets())
def test_instruction_sets_agree_stage_by_stage(monkeypatch, library, proteins, isa):
    fastest = possum.hmmsearch(library, proteins, cutoff="tc")
    monkeypatch.setenv("POSSUM_SIMD", isa)
    result = possum.hmmsearch(library, proteins, cutoff="tc")
    assert result.summary.instruction_set == isa
    assert result.summary.pairs_after == fastest.summary.pairs_after
    assert scores(result) == scores(fastest)


def test_a_missing_instruction_set_is_refused(monkeypatch, refusal, library, proteins):
    monkeypatch.setenv("POSSUM_SIMD", "mmx")
    assert "POSSUM_SIMD=mmx" in refusal("hmmsearch", library, proteins)


def test_threads_chunks_and_order_do_not_matter(monkeypatch, tmp_path, library, proteins):
    plain = possum.hmmsearch(library, proteins, cutoff="tc", cpus=1)
    records = read_records(proteins)
    random.Random(1).shuffle(records)
    monkeypatch.setattr(base, "CHUNK_RESIDUES", 20_000)
    other = possum.hmmsearch(library, write_fasta(tmp_path / "s", records), cutoff="tc", cpus=3)
    assert scores(other) == scores(plain)
    assert other.summary.pairs_after == plain.summary.pairs_after


def test_the_filter_passes_few_pairs_and_duplicates_once(run, tmp_path, library, proteins):
    closing = run(
        "hmmsearch", "--cut_tc", "--verbose", "--summary", tmp_path / "s", library, proteins
    ).err
    summary = json.loads((tmp_path / "s").read_text())
    distinct = len({letters for _, _, letters in read_records(proteins)})
    assert summary["distinct_proteins"] == distinct < summary["proteins"]
    assert summary["pairs_after"]["Forward"] < 0.02 * summary["families"] * distinct
    for word in (
        "after chain",
        "after Viterbi",
        "after Forward",
        "hits",
        summary["instruction_set"],
    ):
        assert word in closing


def test_unsafe_families_take_the_exact_route(run, tmp_path):
    plain = random_protein(90)
    models = [
        hmm_of("WCHMYWKC", "tiny", 12),
        hmm_of("GPAKWE" * 12, "repetitive", 25),
        hmm_of(plain, "low", 3),
        hmm_of(plain, "negative", -20),
        hmm_of(plain, "safe", 25),
    ]
    letters = [plain[:20], "AAWCHMYWKCAA", "GPAKWE" * 4, plain]
    fasta = write_fasta(tmp_path / "p", [(f"p{n}", "", s) for n, s in enumerate(letters)])
    hmms = write_hmms(tmp_path / "m", models)
    closing = run("hmmsearch", "--cut_tc", "--verbose", *outputs(tmp_path), hmms, fasta).err
    assert "4 families on the exact route" in closing
    assert tables(tmp_path) == tables(hmmer("hmmsearch", tmp_path / "h", "--cut_tc", hmms, fasta))
    assert {row.split()[2] for row in rows(tmp_path / "tbl")} == {m.name for m in models}


def test_an_evalue_beyond_normal_floats_is_zero_as_in_hmmer(run, tmp_path):
    letters = random_protein(520)
    hmms = write_hmms(tmp_path / "m", [hmm_of(letters, "long", 100)])
    fasta = write_fasta(tmp_path / "p", [(f"p{n}", "", letters[:n]) for n in range(300, 520, 4)])
    run("hmmsearch", "--cut_tc", *outputs(tmp_path), hmms, fasta)
    evalues = [float(row.split()[4]) for row in rows(tmp_path / "tbl")]
    assert evalues[0] == 0 < evalues[-1]
    assert min(evalue for evalue in evalues if evalue) > 2.2e-308 * len(evalues)


def test_a_family_without_the_cutoff_is_named_first(refusal, tmp_path):
    hmms = write_hmms(tmp_path / "m", [read_hmms()[0], hmm_of(random_protein(50), "bare")])
    message = refusal("hmmsearch", "--cut_ga", *outputs(tmp_path), hmms, tmp_path / "not read")
    assert "bare" in message
    assert "GA" in message
    assert sorted(os.listdir(tmp_path)) == ["m"]


def test_an_output_never_replaces_an_input(refusal, library, tmp_path):
    fasta = write_fasta(tmp_path / "p", [("p", "", "MKV")])
    assert "already an input" in refusal("hmmsearch", "--tblout", fasta, library, fasta)


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT, signal.SIGTERM])
def test_a_stopped_run_leaves_no_table(tmp_path, library, how):
    command = [*POSSUM, "hmmsearch", "--no-filter", "--cpu", "2", *outputs(tmp_path)]
    process = subprocess.Popen(
        [*command, library, "-"],
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        # A shell's background job inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    process.stdin.write(ECOLI.read_bytes())  # returns once possum is reading
    process.stdin.flush()
    time.sleep(0.1)
    process.send_signal(how)
    process.wait(30)
    assert process.returncode in (-how, 128 + how)
    assert b"Traceback" not in process.stderr.read()
    assert not (tmp_path / "tbl").exists()
    assert not (tmp_path / "dom").exists()
    assert how == signal.SIGKILL or not os.listdir(tmp_path)


def test_progress_shows_only_on_a_terminal(run, library, few_proteins):
    assert "searching" not in run("hmmsearch", library, few_proteins).err
    reader, writer = pty.openpty()
    command = [*POSSUM, "hmmsearch", library, few_proteins]
    subprocess.run(command, stderr=writer, stdout=subprocess.DEVNULL, check=True)
    assert re.search(rb"searching +\d+%\|", os.read(reader, 10_000))


def test_the_public_names_exist():
    assert all(getattr(possum, name) is not None for name in possum.__all__)


@pytest.mark.parametrize("members_only", [False, True])
def test_pipelines_are_freed_without_the_garbage_collector(
    tmp_path, library, proteins, members_only
):
    gc.collect()
    gc.disable()
    try:
        summary = possum.annotate(
            library, proteins, tmp_path, cutoff="tc", members_only=members_only, scorer="pyhmmer"
        )
        assert summary.hits > 0
        assert not any(type(each) is Pipeline for each in gc.get_objects())
    finally:
        gc.enable()


def test_a_result_as_columns(library, proteins, expected):
    result = possum.hmmsearch(library, proteins, cutoff="tc")
    hits, domains = result.hit_columns(), result.domain_columns()
    table, domain_table = ([row.split() for row in text] for text in tables(expected))
    assert [*zip(hits["protein"], hits["family"], strict=True)] == [(r[0], r[2]) for r in table]
    assert [f"{score:.1f}" for score in domains["domain_score"]] == [r[13] for r in domain_table]
    assert domains["ali_to"] == [int(row[18]) for row in domain_table]
    assert {len(column) for column in domains.values()} == {len(domain_table)}
    assert {type(column[0]) for column in domains.values()} == {str, int, float, bool}
