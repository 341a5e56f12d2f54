"""The files that go on to NCBI, to a tree builder, or to another parser."""

import gzip
import random
import re

import pytest
from Bio import SearchIO, SeqIO
from hypothesis import given, settings
from hypothesis import strategies as st
from support import (
    gene_of,
    hmm_of,
    homologs_of,
    outputs,
    random_protein,
    read_records,
    read_tsv,
    write_fasta,
    write_hmms,
)

import possum
from possum.annotation.formats.annotated import gff3
from possum.annotation.formats.annotated.additions import Addition, Additions
from possum.families.terms import Terms, says_nothing
from possum.sequences.coding.coding_genes import is_mitochondrial
from possum.sequences.genes import Gene, Piece

A, B = ("M" + random_protein(119, seed) for seed in (1, 2))
DNA = f"{gene_of(A)}TAA{gene_of(B)}TAA"


@pytest.fixture(scope="module")
def hmms(shared):
    return write_hmms(shared / "next.hmm", [hmm_of(A, "PF00001", 25), hmm_of(B, "K00002", 25)])


@pytest.fixture(scope="module")
def named(shared, hmms):
    (terms := shared / "next.tsv").write_text(
        "family\tproduct\tgene_symbol\tec_numbers\nPF00001\tJCVI: a kinase\tkinA\t2.7.1.1\n"
    )
    (kos := shared / "next.kos").write_text(
        "knum\tthreshold\tscore_type\tdefinition\nK00002\t25\tfull\ta lyase [EC:4.1.1.1]\n"
        "PF00001\t25\tfull\tnone\n"
    )
    possum.build_library(hmms, path := shared / "next.pslib", terms=terms, thresholds=kos)
    return path


def annotated(folder, library, rows, **options):
    lines = "".join(f"c\tx\t{kind}\t{a}\t{b}\t.\t+\t0\t{notes}\n" for kind, a, b, notes in rows)
    (folder / "g.gff").write_text(f"##gff-version 3\n{lines}##FASTA\n>c\n{DNA}\n")
    possum.annotate(library, folder / "g.gff", folder / "out", formats=["annotated"], **options)
    text = (folder / "out" / "g.annotated.gff3").read_text()
    return [dict(x.split("=") for x in y.split(";")) for y in re.findall(r"\tCDS\t.*\t(.*)", text)]


@pytest.mark.parametrize(
    "product",
    [
        "",
        "NA",
        "unknown function",
        "Uncharacterised protein",
        "REFSEQ hypothetical protein",
        "conserved protein of unknown function",
        "hypothetical protein ABC_0123",
        "unnamed protein product",
        "uncharacterized protein LOC123 isoform X2",
    ],
)
def test_a_product_that_says_nothing_is_replaced(tmp_path, named, product):
    (row,) = annotated(tmp_path, named, [("CDS", 1, 363, f"ID=a;product={product}")])
    assert (row["product"], row["gene"], row["ec_number"]) == ("a kinase", "kinA", "2.7.1.1")
    assert row["Dbxref"] == "PFAM:PF00001"
    assert Terms(product).joined(Terms("a kinase")).product == "a kinase"


def test_real_products_say_something():
    assert not any(
        map(says_nothing, ["putative kinase", "protein RecA", "protein X", "NAD kinase"])
    )


def test_an_ec_number_needs_a_product_and_a_symbol_stays(tmp_path, named):
    rows = [
        ("gene", 1, 363, "ID=g;gene=own"),
        ("CDS", 1, 363, "ID=a;Parent=g"),
        ("CDS", 364, 726, "ID=b"),
    ]
    first, second = annotated(tmp_path, named, rows)
    assert "gene" not in first
    assert second == {
        "ID": "b",
        "Note": "possible enzyme of class 4.1.1.1",
        "inference": "protein motif:KEGG:K00002",
    }
    second = annotated(tmp_path, named, rows, name_by_ko=True)[1]
    assert (second["product"], second["ec_number"]) == ("a lyase", "4.1.1.1")


def test_genbank_and_interproscans_xml_open_in_biopython(tmp_path, named):
    features = "".join(
        f'     {kind:16}{place}\n{" " * 21}/locus_tag="t{place[0]}"\n'
        for place in ("1..363", "364..726")
        for kind in ("gene", "CDS")
    )
    (tmp_path / "g.gbk").write_text(
        f"LOCUS       c{726:27} bp    DNA     linear   BCT 01-JAN-2020\n"
        f"FEATURES             Location/Qualifiers\n{features}ORIGIN\n        1 {DNA}\n//\n"
    )
    possum.annotate(named, tmp_path / "g.gbk", tmp_path, formats=["annotated", "interproscan-xml"])
    found = [x.qualifiers for x in SeqIO.read(tmp_path / "g.annotated.gbk", "genbank").features]
    assert [own.get("gene") for own in found] == [["kinA"], ["kinA"], None, None]
    assert [own.get("EC_number") for own in found] == [None, ["2.7.1.1"], None, None]
    queries = SearchIO.parse(tmp_path / "g.interproscan.xml", "interproscan-xml")
    assert [hit.id for query in queries for hit in query] == ["PF00001", "K00002"]


def test_a_real_product_outranks_a_stronger_or_more_specific_empty_one(tmp_path):
    models = write_hmms(tmp_path / "m", [hmm_of(A, "strong", 25), hmm_of(A[:50], "weak", 25)])
    (tmp_path / "t").write_text("family\tproduct\nstrong\tunknown function\nweak\ta kinase\n")
    library = possum.build_library(models, tmp_path / "l", terms=tmp_path / "t")
    possum.annotate(library, write_fasta(tmp_path / "p.faa", [("p", "", A)]), tmp_path / "out")
    assert read_tsv(tmp_path / "out" / "p.proteins.tsv")[0]["product"] == "a kinase"
    types = "equivalog", "hypoth_equivalog", "paralog_domain", "subfamily", "signature", "repeat"
    assert [Terms(family_type=own).precedence for own in types] == [1, 1, 4, 5, 11, 12]


def test_a_split_domain_is_one_for_coverage_and_alignments(run, tmp_path, hmms):
    split = A[:60] + random_protein(250, 7) + A[60:]
    proteins = write_fasta(tmp_path / "p.faa", [("split", "", split), ("half", "", A[:60])])
    parts = "--sequences", "proteins", "--sequences", "domains", "--sequences", "alignments"
    run("annotate", hmms, proteins, "--min-coverage", 0.8, *parts, "-o", out := tmp_path / "out")
    found = [(row["protein"], row["family_coverage"]) for row in read_tsv(out / "p.domains.tsv")]
    assert found == [("split", "1.0")] * 2
    assert read_records(out / "sequences" / "PF00001.afa") == [("p|split/1-370", "", A)]
    assert read_records(out / "sequences" / "PF00001.faa") == [("p|split", "", split)]
    assert len(read_records(out / "sequences" / "PF00001.domains.faa")) == 2


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_each_aligned_row_is_part_of_its_reported_domain(tmp_path_factory, hmms, seed):
    out, letters = tmp_path_factory.mktemp("rows"), [A, *homologs_of(A, random.Random(seed), 8)]
    proteins = write_fasta(out / "s.faa", [(f"p{n}", "", x) for n, x in enumerate(letters)])
    possum.annotate(hmms, proteins, out / "o", write_sequences="alignments")
    domains, seen = read_tsv(out / "o" / "s.domains.tsv"), 0
    for name, _, row in read_records(out / "o" / "sequences" / "PF00001.afa"):
        number, start, end = map(int, re.findall(r"\d+", name))
        pieces = [
            (int(x["ali_from"]), int(x["ali_to"])) for x in domains if x["protein"] == f"p{number}"
        ]
        own = [letters[number][a - 1 : b] for a, b in pieces if start <= a and b <= end]
        residues = iter("".join(own).upper().replace("*", "X"))
        assert len(row) == len(A)
        assert all(letter in residues for letter in row.replace("-", ""))
        seen += len(own)
    assert seen >= sum(row["family"] == "PF00001" for row in domains)


def test_markers_have_one_domain_and_their_own_names(run, tmp_path, hmms):
    samples = {"K 12": A[:80], "K_12": A, "Почва": A + A, "Штамм": A[40:]}
    files = [write_fasta(tmp_path / f"{name}.faa", [("p", "", x)]) for name, x in samples.items()]
    said = run("annotate", hmms, *files, "--sequences", "markers", "-o", out := tmp_path / "o").err
    renamed = {row["sample"]: row["name"] for row in read_tsv(out / "sequences" / "renamed.tsv")}
    rows = {name: row for name, _, row in read_records(out / "sequences" / "markers.afa")}
    assert "renamed.tsv" in said
    assert [rows[renamed.get(name, name)].strip("-") for name in samples] == [A[:80], A, A, A[40:]]


@pytest.mark.parametrize(
    ("rows", "name"),
    [
        (
            [
                ("CDS", 1, 99, "gene_id=g;transcript_id=t"),
                ("CDS", 160, 363, "gene_id=g;transcript_id=t"),
            ],
            "t",
        ),
        (
            [("mRNA", 1, 363, "ID=m;Name=jgi.p|E|7;proteinId=7"), ("CDS", 1, 363, "Parent=m")],
            "jgi.p|E|7",
        ),
        ([("mRNA", 1, 363, "ID=m;proteinId=7"), ("CDS", 1, 363, "Parent=m")], "7"),
    ],
)
def test_dialects_of_gff(tmp_path, named, rows, name):
    assert all(row["product"] == "a kinase" for row in annotated(tmp_path, named, rows))
    assert [row["protein"] for row in read_tsv(tmp_path / "out" / "g.proteins.tsv")] == [name]


def test_a_row_meets_few_of_the_transcripts_that_share_its_name(monkeypatch):
    genes = [Gene("c", (Piece(1000 * n + 1, 1000 * n + 900, "+"),)) for n in range(500)]
    additions = Additions()
    additions.all = [Addition(gene, "t", "x", True, "", (), (), (), ()) for gene in genes]
    looked = []
    monkeypatch.setattr(Gene, "span", property(lambda gene: looked.append(1) or gene.pieces[0]))
    lines = [f"c\t.\tmRNA\t{a}\t{b}\t.\t+\t.\tID=t" for _, ((a, b, _),), _ in genes]
    assert all(row.endswith("product=x\n") for row in gff3.annotated_rows(lines, additions))
    assert len(looked) < 30 * len(genes)


def test_a_mitochondrion_needs_more_than_a_last_letter():
    assert all(map(is_mitochondrial, ["M", "MT", "chrM", "hg38_chrM", "x_mitochondrion"]))
    assert not any(map(is_mitochondrial, ["contig_m", "scaffold.M", "isolate-mt", "12m"]))


def test_small_silences(run, tmp_path, hmm_file, library, few_proteins):
    run("cutoffs", hmm_file, few_proteins, "-o", tmp_path / "x.hmm.gz")
    assert gzip.decompress((tmp_path / "x.hmm.gz").read_bytes()).startswith(b"HMMER3")
    assert (tmp_path / "x.cutoffs.tsv").exists()
    said = run("convert", library, "--pseudocount", 3, "-o", tmp_path / "m").err
    assert "--pseudocount has no effect" in said
    run("hmmsearch", "--cut_nc", *outputs(tmp_path), library, few_proteins)
    words = (
        "calibrate",
        "--cut_ga",
        "--reference-only",
        library,
        few_proteins,
        "--tblout",
        tmp_path / "tbl",
    )
    assert "cut short" not in run(*words, "-o", tmp_path / "l").err
    (tmp_path / "tbl").write_text("".join((tmp_path / "tbl").read_text().splitlines(True)[:8]))
    assert "cut short" in run(*words, "-o", tmp_path / "l").err


@pytest.mark.parametrize(
    "flags",
    [
        "--min-orf 30",
        "--genetic-code 4",
        "--name-by-ko",
        "--format hits",
        "--fallback-evalue 1 -E 1",
    ],
)
def test_a_flag_without_effect_gets_a_warning(run, tmp_path, library, few_proteins, flags):
    said = run("annotate", library, few_proteins, *flags.split(), "-o", tmp_path).err
    assert re.search(rf"warning: {flags.split()[0]}( hits)? has no effect, since", said)
