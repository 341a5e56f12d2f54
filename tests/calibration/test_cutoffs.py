"""possum cutoffs, and the export of a library's HMMs."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pyhmmer
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import (
    SEEDS,
    hmm_of,
    mutated,
    random_protein,
    read_tsv,
    write_fasta,
    write_hmms,
)

import possum
from possum.calibration.separation import Scored, by_f_measure, cutoffs_after

A = random_protein(150, 1)
SHARES = {"m1": 0, "m2": 0.05, "m3": 0.15, "far1": 0.72, "far2": 0.76}


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_hmms(Path("f.hmm"), [hmm_of(A, "<a>", 1000), hmm_of(random_protein(90, 2), "lone", 25)])
    write_fasta(Path("p.faa"), [(name, "", mutated(A, x, 3)) for name, x in SHARES.items()])


def read_hmms(path):
    return list(pyhmmer.plan7.HMMFile(path))


def found_by_hmmer(cutoff):
    proteins = pyhmmer.easel.SequenceFile("p.faa", digital=True).read_block()
    (hits,) = pyhmmer.hmmsearch(read_hmms(Path("out.hmm"))[:1], proteins, bit_cutoffs=cutoff)
    return sorted(hit.name for hit in hits.included if hit.domains.included)


def chosen(run, *members):
    Path("m.csv").write_text("protein,family\n" + "".join(f"{name},<a>\n" for name in members))
    flags = ["--members", "m.csv"] * bool(members)
    said = run("cutoffs", "f.hmm", "p.faa", *flags, "-o", "out.hmm").err
    return read_tsv("out.cutoffs.tsv"), said


def test_the_members_are_found_again(run):
    (row, lone), said = chosen(run, "m1", "m2")
    assert found_by_hmmer("gathering") == found_by_hmmer("trusted") == ["m1", "m2"]
    scores = {hit.protein: hit.score for hit in possum.hmmsearch("f.hmm", "p.faa").hits}
    assert [float(row[kind]) for kind in ("tc", "ga", "nc")] == pytest.approx(
        [scores["m2"], (scores["m2"] + scores["m3"]) / 2, scores["m3"]], abs=0.02
    )
    assert (row["basis"], lone["basis"], lone["ga"]) == ("members", "none", "")
    assert "no cutoff for 1 family" in said
    assert read_hmms(Path("out.hmm"))[1].cutoffs.gathering is None
    plot = ElementTree.parse("out.plots/%3Ca%3E.svg")
    assert len(plot.findall("{*}circle/{*}title")) == 5


def test_an_overlap_names_the_proteins_on_the_wrong_side(run):
    (row, _), said = chosen(run, "m1", "m3")
    assert (row["basis"], row["others_over"], row["f_measure"]) == ("best F-measure", "m2", "0.8")
    assert "no cutoff separates the members" in said


def test_without_members_the_clearest_gap_is_a_suggestion(run):
    (row, _), said = chosen(run)
    assert (row["basis"], found_by_hmmer("gathering")) == ("suggestion", ["m1", "m2", "m3"])
    assert "only suggestions" in said


@given(st.lists(st.tuples(st.floats(0.5, 60, width=32), st.booleans()), min_size=1, max_size=12))
def test_the_printed_cutoffs_keep_just_the_chosen_proteins(scores):
    ranked = [Scored("p", x, x / 2, is_member) for x, is_member in sorted(scores, reverse=True)]
    kept = by_f_measure(ranked, sum(each.is_member for each in ranked) + 1)
    cutoffs = cutoffs_after(ranked, kept)
    assert cutoffs["nc"] <= cutoffs["ga"] <= cutoffs["tc"]
    for kind in ("ga", "tc"):
        score, domain = (np.float32(f"{x:.2f}") for x in cutoffs[kind])
        assert sum(each.score >= score and each.domain_score >= domain for each in ranked) == kept


@pytest.mark.parametrize(
    ("table", "problem"),
    [
        ("lone\tm1\n", "cannot tell which column has the families"),
        ("family\tprotein\n<a>\tm9\n", "line 2: there is no protein 'm9'"),
        ("family\tprotein\nb\tm1\n", "lists no member of"),
    ],
)
def test_a_bad_table_of_members(refusal, table, problem):
    Path("m").write_text(table)
    assert problem in refusal("cutoffs", "f.hmm", "p.faa", "--members", "m", "-o", "out.hmm")
    assert not list(Path().glob("out*"))


def test_a_name_that_ends_in_hmm_gets_hmms(run):
    Path("t").write_text("lone\t33.5\n")
    run("build", "f.hmm", "--thresholds", "t", "-o", "l.pslib")
    run("build", "l.pslib", "-o", "exported.hmm")
    assert [hmm.cutoffs.trusted for hmm in read_hmms(Path("exported.hmm"))] == [None, (33.5, 33.5)]
    assert len(possum.build_library(SEEDS, "seeds.hmm")) == len(read_hmms(Path("seeds.hmm"))) > 1
