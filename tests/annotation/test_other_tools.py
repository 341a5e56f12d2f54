"""Results for the next tool: InterProScan's formats, annotated files, groups and markers."""

import hashlib
import os
import re
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest
from Bio import SeqIO
from Bio.Data.CodonTable import standard_dna_table
from Bio.Seq import reverse_complement
from support import (
    hmm_of,
    needed_program,
    random_protein,
    read_records,
    read_tsv,
    rows,
    write_fasta,
    write_hmms,
)

import possum

A, B = "M" + random_protein(99, 1), "M" + random_protein(79, 2)
CODONS = {residue: codon for codon, residue in standard_dna_table.forward_table.items()}
GENE_A, GENE_B = ("".join(map(CODONS.get, letters)) + "TAA" for letters in (A, B))
# A has an intron after 100 bases, and B lies on the other strand.
DNA = f"CC{GENE_A[:100]}GTCCCCCCAG{GENE_A[100:]}CC{reverse_complement(GENE_B)}CC"
PRODUCT = "a pump; 100%, of Na+ /K+ = ions with a name that is too long for one line"
INTERPRO_XML = """<?xml version="1.0" encoding="ISO-8859-1"?>
<!DOCTYPE interprodb SYSTEM "interpro.dtd">
<interprodb><interpro id="IPR000001" type="Domain"><name>Pump &amp; &lt;co&gt;</name>
<class_list><classification id="GO:0000001" class_type="GO"/></class_list>
<member_list><db_xref db="PFAM" dbkey="PF00001"/></member_list>
<external_doc_list><db_xref db="X" dbkey="PF00002"/></external_doc_list></interpro></interprodb>
"""
INTERPRO_TABLES = {
    "interpro2go": "!date\nInterPro:IPR000001 Pump > GO:pumping ; GO:0000001\n",
    "entry.list": "ENTRY_AC\tENTRY_TYPE\tENTRY_NAME\nIPR000001\tDomain\tPump & <co>\n",
    "members": "PF00001\tIPR000001\n",
}


def features(*lines):
    return "".join("c\tx\t{}\t{}\t{}\t.\t{}\t{}\t{}\n".format(*line) for line in lines)


GFF3 = "##gff-version 3\n# caf\xe9\n" + features(
    ("gene", 3, 315, "+", ".", "ID=g1"),
    ("mRNA", 3, 315, "+", ".", "ID=t1;Parent=g1;Dbxref=Own:1;"),
    ("CDS", 3, 102, "+", 0, "ID=p1;Parent=t1;product=hypothetical protein;protein_id=P1"),
    ("CDS", 113, 315, "+", 2, "ID=p1;Parent=t1;product=hypothetical protein;protein_id=P1"),
    ("CDS", 318, 560, "-", 0, "ID=p2;product=my own name"),
)
GTF = features(
    ("CDS", 3, 102, "+", 0, 'gene_id "g1"; transcript_id "t1"; FPKM "1"; tag "a"; tag "b";'),
    ("CDS", 113, 312, "+", 2, 'gene_id "g1"; transcript_id "t1";'),
    ("stop_codon", 313, 315, "+", 0, 'gene_id "g1"; transcript_id "t1";'),
    ("CDS", 321, 560, "-", 0, 'gene_id "b"; transcript_id "b";'),
    ("stop_codon", 318, 320, "-", 0, 'gene_id "b"; transcript_id "b";'),
)
GENBANK = f"""LOCUS       c                        562 bp    DNA     linear   UNK 01-JAN-2000
FEATURES             Location/Qualifiers
     CDS             join(3..102,
                     113..315)
                     /locus_tag="a"
                     /product="hypothetical protein"
                     /translation="{A}"
     CDS             complement(318..560)
                     /product="my own name"
ORIGIN
{"".join(f"{n + 1:9} {DNA[n : n + 60]}{chr(10)}" for n in range(0, len(DNA), 60))}//
"""


@pytest.fixture(autouse=True)
def families(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    models = [hmm_of(A, "pump", 25), hmm_of(B, "other", 25)]
    models[0].accession, models[1].accession = "PF00001.3", "PF00002.1"
    write_hmms(tmp_path / "m.hmm", models)
    Path("interpro.xml").write_text(INTERPRO_XML)
    Path("own").write_text(f"product\tname\tec_numbers\n{PRODUCT}\tpump\t7.1.1.1\nnew\tother\t\n")
    possum.build_library("m.hmm", "l.pslib", terms=["own", "interpro.xml"])
    Path("g.fna").write_text(f">c\n{DNA}\n")


def annotated(name, text, **options):
    Path(name).write_text(text, "latin-1")
    possum.annotate("l.pslib", name, "out", formats=["annotated"], **options)
    return next(Path("out").glob("g.annotated.g*"))


def assert_valid(path):
    subprocess.run([needed_program("gt"), "gff3validator", path], check=True)


@pytest.mark.parametrize("source", [["interpro.xml"], [*INTERPRO_TABLES]])
def test_interproscans_table_and_xml(source):
    for name, text in {**INTERPRO_TABLES, "g.gff": GFF3}.items():
        Path(name).write_text(text)
    library = possum.build_library("m.hmm", "i.pslib", terms=source)
    formats = ["interproscan", "interproscan-xml"]
    possum.annotate(library, "g.gff", "out", formats=formats, name_by_transcript=True)
    first, second = (row.split("\t") for row in rows("out/g.interproscan.tsv"))
    assert first[:8] == [
        "t1",
        hashlib.md5(A.encode()).hexdigest(),
        "100",
        "Pfam",
        "PF00001",
        "-",
        "1",
        "100",
    ]
    assert re.fullmatch(r"\d\.\dE-\d+ T \d\d-\d\d-\d{4}", " ".join(first[8:11]))
    assert first[11:] == ["IPR000001", "Pump & <co>", "GO:0000001", "-"]
    assert second[11:] == ["-"] * 4
    protein, _ = ElementTree.parse("out/g.interproscan.xml").getroot()
    assert protein.find("{*}xref").get("id") == "t1"
    entry = protein.find("{*}matches//{*}entry")
    assert (entry.get("desc"), entry[0].get("id")) == ("Pump & <co>", "GO:0000001")


def test_the_tables_have_transcripts_and_places():
    annotated("g.gff", GFF3)
    keys = ("protein", "transcript", "contig", "start", "end", "strand", "l_domains")
    assert [[row[key] for key in keys] for row in read_tsv("out/g.proteins.tsv")] == [
        ["P1", "t1", "c", "3", "315", "+", "pump"],
        ["p2", "", "c", "318", "560", "-", "other"],
    ]
    assert read_tsv("out/g.domains.tsv")[0]["transcript"] == "t1"
    write_fasta(Path("e.faa"), [("P1", "pep gene:G transcript:T1", A)])
    possum.annotate("l.pslib", "e.faa", "out", name_by_transcript=True)
    assert read_tsv("out/e.best.tsv")[0]["protein"] == "T1"


@pytest.mark.parametrize("fasta", ["", f"##FASTA\n>c\n{DNA}\n"])
def test_a_gff3_file_gains_attributes_and_loses_nothing(fasta):
    path = annotated("g.gff", GFF3 + fasta)
    text = path.read_text("latin-1")
    product = "product=" + PRODUCT.replace("%", "%25").replace(";", "%3B").replace(
        ",", "%2C"
    ).replace("=", "%3D")
    assert (
        f"Dbxref=Own:1,InterPro:IPR000001,PFAM:PF00001;{product};ec_number=7.1.1.1;"
        "Ontology_term=GO:0000001;inference=protein motif:Pfam:PF00001;\n" in text
    )
    assert (
        "ID=p2;product=my own name;Dbxref=PFAM:PF00002;inference=protein motif:Pfam:PF00002\n"
        in text
    )
    text = text.replace(f"{product};protein_id", "product=hypothetical protein;protein_id")
    added = rf";({re.escape(product)}|ec_number=|Ontology_term=|Dbxref=[IP]|inference=)[^;\n]*"
    added += "|,InterPro[^;]*"
    assert re.sub(added, "", text) == GFF3 + fasta
    assert_valid(path)


def test_a_gtf_file_becomes_gff3_with_the_same_genes():
    path = annotated("g.gtf", GTF)
    found = [row.split("\t") for row in rows(path)]
    assert [row[3:5] for row in found if row[2] == "CDS"] == [
        ["3", "102"],
        ["113", "315"],
        ["318", "560"],
    ]
    assert [row[8].split(";")[0] for row in found if row[2] in ("gene", "mRNA")] == [
        "ID=g1",
        "ID=t1",
        "ID=gene:b",
        "ID=b",
    ]
    assert all(("PFAM:" in row[8]) == (row[2] in ("mRNA", "CDS")) for row in found)
    assert ";fpkm=1;tag=a,b;" in found[2][8]
    possum.annotate("l.pslib", path, "again", genome="g.fna")
    assert [row["l_domains"] for row in read_tsv("again/g.annotated.proteins.tsv")] == [
        "pump",
        "other",
    ]
    assert_valid(path)


@pytest.mark.parametrize(
    "text",
    [
        re.sub('transcript_id "[^"]*"', 'transcript_id "unknown_transcript_1"', GTF),
        re.sub('gene_id "[^"]*"; transcript_id', "Transcript", GTF),
        GTF.replace("; ", ";\t"),
    ],
    ids=["one name for all", "GFF2", "tabs"],
)
def test_other_dialects_of_gtf_keep_their_genes_apart(text):
    path = annotated("g.gtf", text)
    coding = [row for row in rows(path) if "\tCDS\t" in row]
    parents = [re.search("Parent=([^;]+)", row)[1] for row in coding]
    assert parents[0] == parents[1] != parents[2]
    assert [re.findall(r"Pfam:(\w+)", row) for row in coding] == [["PF00001"]] * 2 + [["PF00002"]]
    assert_valid(path)


def test_a_transcripts_own_product_holds_for_its_cds():
    text = GFF3.replace("product=hypothetical protein;", "").replace("Dbxref=Own:1", "product=mine")
    assert annotated("g.gff", text).read_text("latin-1").count("product=") == 2


def test_an_index_cannot_be_renamed(caplog):
    Path("g.gff").write_text(GFF3)
    possum.annotate(
        "l.pslib", possum.build_index("g.gff", "i.psidx"), "out", name_by_transcript=True
    )
    assert "make it again with --name-by-transcript" in caplog.text


def test_a_genbank_file_gains_qualifiers_and_loses_nothing():
    path = annotated("g.gbk", GENBANK)
    first, second = (feature.qualifiers for feature in SeqIO.read(path, "genbank").features)
    assert (first["product"], first["EC_number"]) == ([PRODUCT], ["7.1.1.1"])
    assert first["db_xref"] == ["InterPro:IPR000001", "PFAM:PF00001", "GO:0000001"]
    assert second == {
        "product": ["my own name"],
        "inference": ["protein motif:Pfam:PF00002"],
        "db_xref": ["PFAM:PF00002"],
    }
    text = re.sub(r' +/(EC_number|db_xref|inference)=".*"\n', "", path.read_text())
    assert re.sub(r'"a pump[^"]*"', '"hypothetical protein"', text) == GENBANK


def test_called_genes_are_written_with_their_partial_ends():
    path = annotated("g.fa", f">c\n{GENE_A[30:]}{'TTAACTAGTTAA' * 9}\n", call_genes=True)
    _, gene = rows(path)
    assert re.search(r"partial=10;transl_table=\d+;product=a pump.*start_range=\.,1;", gene)
    ((name, description, letters),) = read_records(Path("out/g.annotated.faa"))
    assert (name, letters, "partial=10" in description) == ("c_1", A[10:], True)
    assert_valid(path)


def test_proteins_alone_cannot_be_annotated_and_outputs_are_no_samples(caplog):
    possum.annotate(
        "l.pslib", write_fasta(Path("p.faa"), [("p", "", A)]), "out", formats=["annotated"]
    )
    assert "p.faa: not annotated" in caplog.text
    os.mkdir("in")
    Path("in/g.gbk").write_text(GENBANK)
    for _ in range(2):
        possum.annotate("l.pslib", "in", "in", formats=["annotated"])
    assert [*read_tsv("in/counts.tsv")[0]] == ["family", "g"]


@pytest.mark.parametrize(
    "table",
    [
        "#GroupName\tProteinCount\tConsensusFunctionalDescription\nphrog_7\t10\tcapsid\n",
        "phrog\tcolor\tannot\tcategory\n7\t#fea328\tcapsid\thead\n8\t#c9c9c9\tNA\tunknown\n",
        '\ufeffFamily;Product;GO terms\r\nphrog_7;"capsid";GO:0019028\r\n',
    ],
    ids=["VOGDB", "PHROGs", "a spreadsheet"],
)
def test_a_table_of_ones_own_functions(table):
    Path("t").write_text(table)
    library = possum.build_library(
        write_hmms(Path("v"), [hmm_of(A, "phrog_7", 25)]), "v.pslib", terms="t"
    )
    possum.annotate(library, write_fasta(Path("p.faa"), [("p", "", A)]), "out")
    assert read_tsv("out/p.proteins.tsv")[0]["product"] == "capsid"


@pytest.mark.parametrize(
    ("table", "problem"),
    [
        ("name\tec_numbers\npump\tkinase\n", "line 2: cannot read 'kinase'"),
        ("name\twhat\npump\tkinase\n", "needs a column product"),
        (INTERPRO_TABLES["entry.list"], "add interpro.xml"),
        (INTERPRO_XML[:-40], "bad XML"),
    ],
)
def test_a_bad_table_of_terms(refusal, table, problem):
    Path("t").write_text(table)
    assert problem in refusal("build", "m.hmm", "--terms", "t", "-o", "x.pslib")


def test_a_split_domain_counts_once_and_an_overlap_not_at_all():
    long, insertion = random_protein(200, 5), random_protein(150, 6)
    write_hmms(
        Path("f"), [hmm_of(long, "long", 25), hmm_of(A, "a", 25), hmm_of(A[30:], "part", 25)]
    )
    proteins = [("split", "", long[:100] + insertion + long[100:]), ("copies", "", A + A + long)]
    possum.annotate("f", write_fasta(Path("p.faa"), proteins), "out")
    assert len(read_tsv("out/p.domains.tsv")) == 7
    assert [row["f_domains"] for row in read_tsv("out/p.proteins.tsv")] == ["long", "a,a,long"]


def test_groups_and_markers(caplog):
    proteins = {
        "s 1": [A[:50] + "WWW" + A[50:], B],
        "s2": [A, B, "M" + B],
        "s3": [A[20:]],
        "s4": [A],
        "s5": ["MKWEEL"],
    }
    for name, own in proteins.items():
        write_fasta(Path(f"{name}.faa"), [(f"p{n}", "", x) for n, x in enumerate(own)])
    groups = zip(proteins, ["=wet", "=wet", "dry", "dry", ""], strict=True)
    Path("sheet").write_text(
        "sample,group,path\n" + "".join(f"{n},{g},{n}.faa\n" for n, g in groups)
    )
    possum.annotate("l.pslib", "sheet", "out", write_sequences="markers")
    assert rows("out/families.tsv") == [
        "family\taccession\tdescription\tproteins\tsamples\t'=wet_share\tdry_share",
        "pump\tPF00001.3\t\t4\t4\t1.0\t1.0",
        "other\tPF00002.1\t\t3\t2\t1.0\t0.0",
    ]
    aligned = {
        name: letters for name, _, letters in read_records(Path("out/sequences/markers.afa"))
    }
    assert aligned == {"s_1": A, "s2": A, "s3": "-" * 20 + A[20:], "s4": A}
    assert rows("out/sequences/markers.partitions") == ["LG, pump = 1-100"]
    assert "markers.afa lacks s5" in caplog.text
