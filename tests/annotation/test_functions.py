"""What a library keeps of its curators' tables, genes, and several libraries in one run."""

import json
import tarfile

import pytest
from support import hmm_of, random_protein, read_tsv, rows, write_fasta, write_hmms

import possum

A, B = random_protein(60, 1), random_protein(60, 2)
NCBI = "#ncbi_accession\tsequence_cutoff\tdomain_cutoff\tfamily_type\tfor_naming\tproduct_name\n"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    curated = hmm_of(A, "a")
    curated.cutoffs.gathering = 25, 25
    write_hmms(tmp_path / "a.hmm", [curated])
    write_hmms(tmp_path / "b.hmm", [hmm_of(B, "b")])
    records = [
        ("p1", "gene:G", A),
        ("p2", "gene:G", A + "W"),
        ("p3", "", A + B[:40]),
        ("p4", "", "MW"),
    ]
    write_fasta(tmp_path / "g.faa", records)


def test_a_gene_counts_once_on_request(run):
    assert "isoforms of 1 gene" in run("annotate", "a.hmm", "g.faa", "-o", "apart").err
    assert "isoforms" not in run("annotate", "a.hmm", "g.faa", "-o", "once", "--per-gene").err
    assert [rows(f"{way}/counts.tsv")[1] for way in ("apart", "once")] == ["a\t3", "a\t2"]
    for table in ("best", "domains", "proteins"):
        assert [row["gene"] for row in read_tsv(f"once/g.{table}.tsv")][:3] == ["G", "G", ""]


def test_each_library_has_its_own_threshold(run, refusal, tmp_path):
    run("annotate", "a.hmm,b.hmm", "g.faa", "-o", "out")
    first, second = json.loads((tmp_path / "out/run.json").read_text())["libraries"]
    assert (first["thresholds"]["cutoff"], second["thresholds"]["E"]) == ("ga", 1e-5)
    assert first["digest"] != second["digest"]
    families = [(row["a_family"], row["b_family"]) for row in read_tsv("out/g.proteins.tsv")]
    assert families == [("a", ""), ("a", ""), ("a", "b"), ("", "")]
    assert "two libraries are called a" in refusal("annotate", "a.hmm,a.hmm", "g.faa", "-o", "out")


def test_ncbis_table_gives_two_cutoffs_and_the_most_specific_name(tmp_path):
    (tmp_path / "t.tsv").write_text(
        f"{NCBI}a\t30\t20\tdomain\tY\twide\nb\t31\t21\tequivalog\tY\t=narrow\n"
    )
    library = possum.build_library(["a.hmm", "b.hmm"], "l.pslib", thresholds="t.tsv")
    assert [family.cutoffs["tc"] for family in library] == [(30, 20), (31, 21)]
    possum.annotate(library, "g.faa", "out")
    assert [row["product"] for row in read_tsv("out/g.proteins.tsv")] == [
        "wide",
        "wide",
        "'=narrow",
        "",
    ]
    assert read_tsv("out/g.best.tsv")[2]["product"] == "wide"  # of the family with the best score


def test_terms_of_other_families_are_refused(refusal, tmp_path):
    (tmp_path / "pfam2go").write_text("Pfam:PF00001 7tm_1 > GO:a job ; GO:0004930\n")
    assert "none of the families" in refusal("build", "a.hmm", "--terms", "pfam2go", "-o", "l")


def test_a_list_in_an_archive_stays_in_the_library(run, refusal, tmp_path):
    (tmp_path / "some.hal").write_text("b.hmm\n")
    with tarfile.open("profiles.tar.gz", "w:gz") as archive:
        for name in ("a.hmm", "b.hmm", "some.hal"):
            archive.add(name, f"profiles/{name}")
    (tmp_path / "some.hal").unlink()
    (tmp_path / "ko_list").write_text("knum\tthreshold\na\t30\nb\t30\nc\t30\n")
    said = run("build", "profiles.tar.gz", "--thresholds", "ko_list", "-o", "k.pslib").err
    assert "no HMM for 1 family (c); are they of one release?" in said
    run("annotate", "k.pslib", "g.faa", "--only", "some.hal", "-o", "out")
    assert rows("out/counts.tsv")[1:] == ["b\t1"]
    assert "which has some.hal" in refusal(
        "annotate", "k.pslib", "g.faa", "--only", "x.hal", "-o", "out"
    )


def test_pfam_scans_table_has_hmmscans_evalues(run, tmp_path):
    facts = "# STOCKHOLM 1.0\n#=GF ID a\n#=GF TP Domain\n#=GF ML 60\n#=GF CL CL0001\n//\n"
    (tmp_path / "facts.dat").write_text(facts)
    run("build", "a.hmm", "--clans", "facts.dat", "-o", "a.pslib")
    run("annotate", "a.pslib", "g.faa", "--format", "pfamscan", "-o", "out")
    (d,) = possum.hmmscan("a.hmm", "g.faa", cutoff="ga").hits[0].domains
    assert rows("out/g.pfamscan.txt")[1] == (
        f"p1      1     60      1     60 -           a                 Domain     1    60    60 "
        f"{d.score:8.1f} {d.i_evalue:9.2g}   1 CL0001   "
    )


def test_pfam_scans_table_has_the_best_first_of_domains_that_start_together(run, tmp_path):
    write_hmms(tmp_path / "two.hmm", [hmm_of(A[:40], "part"), hmm_of(A, "whole")])
    run("annotate", "two.hmm", "g.faa", "--format", "pfamscan", "-o", "out")
    first, second = (row.split() for row in rows("out/g.pfamscan.txt")[1:3])
    assert (first[1], first[6], second[1], second[6]) == ("1", "whole", "1", "part")


def test_per_gene_says_if_it_finds_no_gene(run, tmp_path):
    write_fasta(tmp_path / "plain.faa", [("p", "", random_protein(70, 1))])
    write_hmms(tmp_path / "one.hmm", [hmm_of(random_protein(70, 1), "a", 20)])
    words = (
        "annotate",
        "--cut_tc",
        tmp_path / "one.hmm",
        tmp_path / "plain.faa",
        "-o",
        tmp_path / "o",
    )
    assert "--per-gene finds no gene in 1 sample (plain)" in run(*words, "--per-gene").err
    assert "warning" not in run(*words).err
