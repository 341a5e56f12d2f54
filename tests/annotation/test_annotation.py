"""possum annotate: samples, thresholds, clans, genomes and members."""

import random
import subprocess
from collections import Counter
from urllib.parse import unquote

import numpy as np
import pytest
from Bio import SeqIO
from Bio.Data.CodonTable import standard_dna_table
from Bio.Seq import Seq
from Bio.SeqFeature import SeqFeature, SimpleLocation
from Bio.SeqRecord import SeqRecord
from support import (
    PFAM,
    POSSUM,
    hmm_of,
    hmmer,
    random_protein,
    read_records,
    read_tsv,
    rows,
    write_fasta,
    write_hmms,
)

import possum
from possum.families.tables.thresholds import lowest_printed_as


def pairs_in(path):
    return {(row["family"], row["protein"]) for row in read_tsv(path)}


@pytest.mark.parametrize("flags", [["--cut_ga"], ["-E", "1e-3"]], ids=" ".join)
def test_each_sample_is_as_hmmer_finds_it_alone(
    run, tmp_path, hmm_file, library, proteins, few_proteins, flags
):
    (tmp_path / "void.faa").touch()
    closing = run(
        "annotate", *flags, library, proteins, few_proteins, tmp_path / "void.faa", "-o", tmp_path
    ).err
    assert f"({len({r[2] for r in read_records(proteins)})} distinct)" in closing
    counts = read_tsv(tmp_path / "counts.tsv")
    assert {row["void"] for row in counts} == {"0"}
    for sample, fasta in (("proteins", proteins), ("few", few_proteins)):
        theirs = hmmer("hmmsearch", tmp_path / "h", *flags, hmm_file, fasta)
        hits, domains = ([row.split() for row in rows(theirs / name)] for name in ("tbl", "dom"))
        ours = read_tsv(tmp_path / f"{sample}.domains.tsv")
        assert sorted(
            (r["protein"], r["family"], float(r["domain_evalue"]), r["ali_from"]) for r in ours
        ) == sorted(
            (r[0], r[3], float(r[12]), r[17])
            for r in domains
            if float(r[11]) <= 0.01 or "-E" not in flags
        )
        assert {r["family"]: int(r[sample]) for r in counts if r[sample] != "0"} == Counter(
            r[2] for r in hits
        )
        best = {r[0]: float(r[5]) for r in sorted(hits, key=lambda r: float(r[5]))}
        assert {
            r["protein"]: float(r["score"]) for r in read_tsv(tmp_path / f"{sample}.best.tsv")
        } == best
        features = [row.split("\t") for row in rows(tmp_path / f"{sample}.gff3")]
        assert [(f[0], f[3], f[4]) for f in features] == [
            (r["protein"], r["ali_from"], r["ali_to"]) for r in ours
        ]


def test_text_stays_text(tmp_path):
    letters = random_protein(80)
    hmm = hmm_of(letters, "a;b=c", 20)
    hmm.description = '=cmd(), 100% "sure"'
    fasta = write_fasta(tmp_path / "s.faa", [("@x;y>z", "a\tb", letters)])
    possum.annotate(write_hmms(tmp_path / "m", [hmm]), fasta, tmp_path, cutoff="tc")
    (row,) = read_tsv(tmp_path / "s.domains.tsv")
    assert (row["protein"], row["family_description"][:2], row["protein_description"]) == (
        "'@x;y>z",
        "'=",
        "a b",
    )
    assert (row["protein_coverage"], row["family_coverage"]) == ("1.0", "1.0")
    feature = rows(tmp_path / "s.gff3")[0].split("\t")
    notes = {key: unquote(text) for key, text in (x.split("=") for x in feature[8].split(";"))}
    assert (unquote(feature[0]), notes["Name"], notes["Note"]) == (
        "@x;y>z",
        hmm.name,
        hmm.description,
    )


def test_samples_with_one_name(refusal, tmp_path, library, few_proteins):
    paths = [tmp_path / folder / "protein.faa" for folder in "ab"]
    for path in paths:
        path.parent.mkdir()
        path.write_bytes(few_proteins.read_bytes())
    possum.annotate(library, paths, tmp_path)
    assert list(read_tsv(tmp_path / "counts.tsv")[0]) == ["family", "a_protein", "b_protein"]
    assert "same sample" in refusal("annotate", library, paths[0], paths[0], "-o", tmp_path / "new")
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize("threshold", [20, 20.01, 20.25, 20.3, 315.5, 445.33, -3.2])
def test_the_lowest_score_that_prints_as_enough(threshold):
    lowest = np.float32(lowest_printed_as(np.array([threshold]))[0])
    assert (
        float(f"{np.nextafter(lowest, np.float32(-1e9)):.1f}") < threshold <= float(f"{lowest:.1f}")
    )


@pytest.mark.parametrize("score_type", ["full", "domain", "busco"])
def test_threshold_tables(run, tmp_path, hmm_file, proteins, score_type):
    hits = [
        row.split()
        for row in rows(hmmer("hmmsearch", tmp_path / "h", "-T", "0", hmm_file, proteins) / "tbl")
    ]
    column = 8 if score_type == "domain" else 5
    # Each threshold is a score as it is printed, which half of the exact scores fall short of.
    thresholds = {r[2]: float(r[column]) for r in hits if float(r[column]) > 25}
    bare, _ = thresholds.popitem()
    lines = [
        f"{name}\t{score}\t{score_type}\tall\tsome, text" for name, score in thresholds.items()
    ]
    lines = ["knum\tthreshold\tscore_type\tprofile_type\tdefinition", *lines, f"{bare}\t-\t-\t-\tx"]
    if score_type == "busco":
        lines = [f"{name}\t{score}" for name, score in thresholds.items()]
    (tmp_path / "table").write_text("\n".join(lines))
    assert (
        bare
        in run("build", hmm_file, "--thresholds", tmp_path / "table", "-o", tmp_path / "lib").err
    )

    def members(*flags):
        warnings = run(
            "annotate", "--members-only", *flags, tmp_path / "lib", proteins, "-o", tmp_path
        ).err
        return pairs_in(tmp_path / "members.tsv"), bare in warnings

    expected = {(r[2], r[0]) for r in hits if float(r[column]) >= thresholds.get(r[2], 1e9)}
    assert {
        (h.family.name, h.protein)
        for h in possum.hmmsearch(
            tmp_path / "lib", proteins, cutoff="ga", fallback_evalue=1e-300
        ).hits
    } == expected
    assert members() == (expected, True)
    fallen_back = {(r[2], r[0]) for r in hits if r[2] not in thresholds and float(r[4]) <= 1e-4}
    assert members("--fallback-evalue", "1e-4") == (expected | fallen_back, False)


@pytest.mark.parametrize(
    "text",
    [
        "ABM\t22.5\r\n",
        '"name";"score"\n"ABM";"22,5"\n',
        "\ufeffABM,22.5",
        "# note\nPF03992   22.5\n\n",
        "score_type,knum,threshold\nfull,ABM,22.5",
    ],
)
def test_savings_of_thresholds(tmp_path, text):
    (tmp_path / "table").write_text(text)
    library = possum.build_library(PFAM, tmp_path / "lib", thresholds=tmp_path / "table")
    assert {family.name: family.cutoffs["tc"][0] for family in library if family.cutoffs} == {
        "ABM": 22.5
    }


@pytest.mark.parametrize("line", ["BON", "BON\tnan", "BON\t3\tpartial", "ABM\t2"])
def test_bad_thresholds(refusal, tmp_path, line):
    (tmp_path / "table").write_text(f"ABM\t1\n{line}\n")
    assert "line 2" in refusal(
        "build", PFAM, "--thresholds", tmp_path / "table", "-o", tmp_path / "lib"
    )


@pytest.mark.parametrize(
    ("form", "expected"),
    [("tsv", "whole other"), ("dat", "whole other"), ("nested", "whole other inner")],
)
def test_clans(tmp_path, form, expected):
    letters = random_protein(200)
    parts = {"whole": letters[:150], "other": letters[100:], "inner": letters[30:90]}
    clans = {"whole": "CL0001", "other": "CL0002", "inner": "CL0001"}
    text = "".join(f"PF{n}\t{clan}\tx\t{name}\ty\n" for n, (name, clan) in enumerate(clans.items()))
    if form != "tsv":
        nesting = {"whole": "#=GF NE   inner\n" * (form == "nested")}
        text = "".join(
            f"# STOCKHOLM 1.0\n#=GF ID   {n}\n{nesting.get(n, '')}#=GF CL   {c}\n//\n"
            for n, c in clans.items()
        )
    (tmp_path / "clans").write_text(text)
    hmms = write_hmms(tmp_path / "m", [hmm_of(part, name, 20) for name, part in parts.items()])
    possum.annotate(
        hmms, write_fasta(tmp_path / "s", [("p", "", letters)]), tmp_path, clans=tmp_path / "clans"
    )
    assert {(r["family"], r["clan"]) for r in read_tsv(tmp_path / "s.domains.tsv")} == {
        (n, clans[n]) for n in expected.split()
    }
    assert {r["family"] for r in read_tsv(tmp_path / "counts.tsv") if r["s"] == "1"} == set(
        expected.split()
    )


@pytest.fixture(scope="module")
def genome(few_proteins):
    generator, codons = random.Random(1), standard_dna_table.forward_table
    bases, features = "", []
    for name, _, letters in read_records(few_proteins):
        letters = letters.rstrip("*")
        gene = (
            "".join(generator.choice([c for c in codons if codons[c] == x]) for x in letters)
            + "TAA"
        )
        bases += "TTAATTAATTAAAGGAGGTTTATC"
        notes = {"locus_tag": [name], "translation": [letters], "product": ["a protein"]}
        features.append(
            SeqFeature(SimpleLocation(len(bases), len(bases) + len(gene)), "CDS", qualifiers=notes)
        )
        bases += gene
    features.append(
        SeqFeature(
            SimpleLocation(0, 9), "CDS", qualifiers={"locus_tag": ["broken"], "pseudo": [None]}
        )
    )
    return SeqRecord(
        Seq(bases), "contig", "contig", "", features=features, annotations={"molecule_type": "DNA"}
    )


@pytest.mark.parametrize("format", ["genbank", "embl", "fasta"])
def test_genomes(run, refusal, tmp_path, library, few_proteins, genome, format):
    SeqIO.write(genome, tmp_path / "genome", format)
    flags = ["--call-genes"] * (format == "fasta")
    warnings = run(
        "annotate", *flags, library, tmp_path / "genome", few_proteins, "-o", tmp_path
    ).err
    found, expected = (pairs_in(tmp_path / f"{sample}.best.tsv") for sample in ("genome", "few"))
    if format == "fasta":
        assert {family for family, _ in found} == {family for family, _ in expected}
        assert "--call-genes" in refusal("annotate", library, tmp_path / "genome", "-o", tmp_path)
    else:
        assert found == expected
        assert "broken" in warnings
        piped = (tmp_path / "genome").read_bytes()[:-900]
        assert (
            b"truncated"
            in subprocess.run(
                [*POSSUM, "hmmsearch", library, "-"], input=piped, capture_output=True
            ).stderr
        )


def test_members_only(tmp_path, library, proteins, expected):
    possum.annotate(library, proteins, tmp_path, cutoff="tc", members_only=True)
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "counts.tsv",
        "families.tsv",
        "members.tsv",
        "run.findings",
        "run.json",
    ]
    members = read_tsv(tmp_path / "members.tsv")
    assert list(members[0]) == [
        "sample",
        "protein",
        "family",
        "score",
        "score_source",
        "gene",
        "transcript",
    ]
    real = {(r[2], r[0]): float(r[5]) for r in map(str.split, rows(expected / "tbl"))}
    assert pairs_in(tmp_path / "members.tsv") == set(real)
    assert {row["score_source"] for row in members} == {"hmmer"}
    assert all(float(row["score"]) == real[row["family"], row["protein"]] for row in members)


def test_biased_composition_makes_no_member(tmp_path):
    generator = random.Random(3)
    hmm = hmm_of("".join(generator.choices("EEKKQQRL", k=120)), "coil", 25)
    records = [(f"p{n}", "", "".join(generator.choices("EEKKQQRL", k=400))) for n in range(20)]
    inputs = write_hmms(tmp_path / "m", [hmm]), write_fasta(tmp_path / "s", records)
    options = {"cutoff": "tc", "nobias": True}
    summary = possum.annotate(*inputs, tmp_path, members_only=True, **options)
    assert summary.pairs_after["Forward"] == 20
    assert pairs_in(tmp_path / "members.tsv") == {
        ("coil", h.protein) for h in possum.hmmsearch(*inputs, **options).hits
    }
