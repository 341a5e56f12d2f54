"""Calibration, its reference hits, and the audit."""

import json

import pytest
from support import (
    ECOLI,
    REFERENCE,
    hmmer,
    read_hmms,
    read_records,
    read_tsv,
    scores,
    write_fasta,
    write_hmms,
)

import possum
from possum.calibration import samples, truth
from possum.filters.cascade import Cascade
from possum.library.stored import read_library
from possum.search.summary import Recall


@pytest.fixture(scope="module")
def hmms(shared):
    return write_hmms(shared / "ten.hmm", [hmm for hmm in read_hmms() if hmm.M < 110][:10])


@pytest.mark.parametrize("flags", [[], ["--reference-only"]], ids=" ".join)
@pytest.mark.parametrize("method", ["cascade", "published"])
def test_lossless(run, tmp_path, hmms, method, flags):
    run("build", "--method", method, hmms, "-o", tmp_path / "lib")
    run(
        "calibrate",
        *flags,
        tmp_path / "lib",
        REFERENCE,
        "-o",
        tmp_path / "new",
        "--table",
        tmp_path / "table",
    )
    for cutoff in ("tc", "nc", "ga"):
        real = possum.hmmsearch(hmms, REFERENCE, cutoff=cutoff, filter=False)
        result = possum.hmmsearch(tmp_path / "new", REFERENCE, cutoff=cutoff)
        assert scores(result) == scores(real)
        assert result.summary.exact_families < 5
        assert ("Forward" in result.summary.pairs_after) == (method == "cascade")
        table = [row for row in read_tsv(tmp_path / "table") if row["cutoff"] == cutoff]
        assert sum(int(row["found"]) for row in table) == len(real.hits) > 100
        assert {row["missed"] for row in table} == {"0"}
        assert all(
            ("samples" in row["evidence"]) == (method == "published" and not flags) for row in table
        )
        run("filter", f"--cut_{cutoff}", tmp_path / "new", REFERENCE, "-o", tmp_path / "pairs")
        assert sum(int(row["passed"]) for row in table) == len(read_tsv(tmp_path / "pairs"))
    assert "evidence: " in run("info", tmp_path / "new", "--family", table[0]["family"]).out


def test_held_out_hits_are_reported_as_a_search_finds_them(tmp_path, hmms):
    found = possum.calibrate(
        hmms,
        REFERENCE,
        tmp_path / "new",
        method="published",
        cutoffs=["tc"],
        train_every=5,
        reference_only=True,
    )
    hits = possum.hmmsearch(tmp_path / "new", REFERENCE, cutoff="tc").hits
    assert sum(row.found for row in found) == len(hits)
    assert (
        0
        < sum(row.held_out - row.held_out_found for row in found)
        <= sum(row.missed for row in found)
    )


def test_the_truth_is_kept_and_resumed(monkeypatch, tmp_path, hmms):
    searched, real = [], truth._scores_by_family

    def counting(search, progress):
        searched.extend(search.families.tolist())
        return real(search, progress)

    def calibrate(reference=REFERENCE):
        searched.clear()
        return possum.calibrate(
            hmms, reference, tmp_path / "new", truth=tmp_path / "truth", reference_only=True, cpus=1
        )

    monkeypatch.setattr(truth, "_scores_by_family", counting)
    first = calibrate()
    assert searched == list(range(10))
    lines = (tmp_path / "truth").read_bytes().split(b"\n")
    (tmp_path / "truth").write_bytes(b"\n".join(lines[:-2])[:-5])
    assert (calibrate(), searched) == (first, [7, 8, 9])
    assert (calibrate(), searched) == (first, [])
    calibrate(write_fasta(tmp_path / "other", read_records(REFERENCE)[1:]))
    assert len(searched) == 10


def test_tables_stand_in_for_the_truth(run, refusal, tmp_path, hmms):
    reference = write_fasta(tmp_path / "reference", read_records(REFERENCE))
    table = hmmer("hmmsearch", tmp_path / "h", "--cut_nc", hmms, reference) / "tbl"
    for name, flags in (("own", []), ("given", ["--tblout", table])):
        run(
            "calibrate",
            "--cut_tc",
            hmms,
            reference,
            *flags,
            "-o",
            tmp_path / "new",
            "--table",
            tmp_path / name,
        )
    assert read_tsv(tmp_path / "own") == read_tsv(tmp_path / "given")
    assert "not in the reference" in refusal(
        "calibrate", hmms, ECOLI, "--tblout", table, "-o", tmp_path / "x"
    )
    assert "not a row" in refusal(
        "calibrate", hmms, reference, "--tblout", tmp_path / "h" / "dom", "-o", tmp_path / "x"
    )
    assert "not a file of reference hits" in refusal(
        "calibrate", hmms, reference, "--truth", table, "-o", tmp_path / "x"
    )


def test_tables_with_repeated_names_give_only_the_real_hits(tmp_path):
    hmms = read_hmms()[:4]
    hmms[1].name = hmms[0].name
    families = write_hmms(tmp_path / "m", hmms)
    records = [(f"p{n % 50}", "", own) for n, (_, _, own) in enumerate(read_records(REFERENCE))]
    reference, table = write_fasta(tmp_path / "reference", records), tmp_path / "tbl"
    real = possum.hmmsearch(families, reference, cutoff="tc", tblout=table, sensitivity="exact")
    rows = possum.calibrate(families, reference, tmp_path / "new", cutoffs=["tc"], tblout=table)
    assert [sum(r.found for r in rows), sum(r.missed for r in rows)] == [len(real.hits), 0]


@pytest.mark.parametrize(("flags", "warns"), [("-T 50", True), ("-E 1e-20", True), ("-T 5", False)])
def test_a_table_that_lacks_weak_hits_gets_a_warning(run, tmp_path, hmms, flags, warns):
    run("hmmsearch", *flags.split(), "--tblout", tmp_path / "tbl", hmms, REFERENCE)
    given = ["--cut_tc", "--reference-only", "--tblout", tmp_path / "tbl", "-o", tmp_path / "new"]
    said = run("calibrate", hmms, REFERENCE, *given).err
    assert (f"made with {flags}, so it lacks the weakest tc hits" in said) == warns


@pytest.mark.parametrize("score", [22, 60])
def test_sampled_members_are_just_over_the_cutoff(tmp_path, library, score):
    opened = read_library(library)
    members = samples.weak_members(opened, 0, score)
    letters = [
        (f"s{n}", "", "".join("ACDEFGHIKLMNPQRSTVWY"[x] for x in m)) for n, m in enumerate(members)
    ]
    hits = possum.hmmsearch(library, write_fasta(tmp_path / "s", letters), filter=False).hits
    bits = sorted(hit.score for hit in hits if hit.family.name == opened[0].name)
    assert len(bits) == len(members) > samples.SAMPLES / 3
    assert score <= bits[0] <= bits[len(bits) // 2] < score + 4


def test_the_audit_names_what_the_filter_lost(run, monkeypatch, tmp_path, library, proteins):
    whole = possum.hmmsearch(library, proteins, cutoff="tc", audit=0.5)
    assert (whole.summary.audit.recall, whole.summary.audit.missed) == (1, [])
    assert whole.summary.audit.proteins == round(whole.summary.distinct_proteins / 2)
    real = Cascade.run
    monkeypatch.setattr(
        Cascade, "run", lambda self, families, *rest: real(self, families[families > 0], *rest)
    )
    closing = run(
        "hmmsearch", "--cut_tc", "--audit", 1, "--summary", tmp_path / "s", library, proteins
    ).err
    audit = json.loads((tmp_path / "s").read_text())["audit"]
    first = [hit for hit in whole.hits if hit.family is whole.hits[0].family]
    assert {(name, score) for name, _, score in audit["missed"]} == {
        (h.family.name, round(h.score, 1)) for h in first
    }
    assert audit["interval"][0] < audit["recall"] < audit["interval"][1] < 1
    assert f"missed {audit['missed'][0][1]}" in closing


def test_annotate_audits_every_sample_and_library(run, tmp_path, hmms, library, proteins):
    records = read_records(proteins)
    samples = [write_fasta(tmp_path / f"{n}.faa", records[:n]) for n in (20, 400)]
    # This filter loses many hits, and an E-value gives each sample a search of its own.
    search = [
        "-E",
        1e-8,
        "--pvalue",
        1e-7,
        "--min-chain",
        3,
        "--members-only",
        f"{library},{hmms}",
        *samples,
    ]
    said = run("annotate", *search, "--audit", 1, "--report", "-o", tmp_path / "a").err
    run("annotate", *search, "--sensitivity", "exact", "-o", tmp_path / "b")
    ours, real = (
        {
            (r["family"], r["protein"])
            for t in (tmp_path / x).glob("*/members.tsv")
            for r in read_tsv(t)
        }
        for x in "ab"
    )
    audit = json.loads((tmp_path / "a" / "run.json").read_text())["summary"]["audit"]
    assert {(family, protein) for family, protein, _ in audit["missed"]} == real - ours != set()
    assert f"missed {audit['missed'][0][1]}" in said
    assert "An audit of" in (tmp_path / "a" / "report.html").read_text()


def test_wilsons_interval():
    assert Recall(81, 263).interval == pytest.approx((0.2553, 0.3662), abs=1e-4)
    assert Recall(20, 20).interval == pytest.approx((0.8389, 1), abs=1e-4)


def test_a_family_without_a_block_is_not_estimated_to_be_fast(tmp_path, few_proteins):
    (tmp_path / "seed").write_text(
        "# STOCKHOLM 1.0\n#=GF ID tiny\n#=GF TC 9 9;\na YPPQ\nb YPPQ\n//\n"
    )
    library = possum.build_library(tmp_path / "seed", tmp_path / "l", method="published")
    (row,) = possum.calibrate(library, few_proteins, tmp_path / "new", cutoffs=["tc"])
    assert (row.min_chain, row.estimated_speed_up < 5) == (0, True)
