"""Genomes as input, and the domains' places on them."""

import random
import subprocess

import pytest
from Bio.Data.CodonTable import unambiguous_dna_by_id
from Bio.Seq import reverse_complement, translate
from support import (
    ECOLI,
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

DOMAINS = {name: random_protein(60, seed) for seed, name in enumerate("abc")}
PROTEINS = {f"g{name}": f"MKL{letters}EEK" for name, letters in DOMAINS.items()}


def coding(letters, code=11, seed=0):
    table, generator = unambiguous_dna_by_id[code].forward_table, random.Random(seed)
    codons = {x: [c for c in table if table[c] == x] for x in set(letters)}
    return "".join(generator.choice(codons[x]) for x in letters) + "TAA"


GENES = {name: coding(letters) for name, letters in PROTEINS.items()}
# One gene on each strand, and one on the reverse strand with an intron inside a codon.
CONTIG = (
    "C" * 10
    + GENES["ga"]
    + reverse_complement(GENES["gb"])
    + reverse_complement(GENES["gc"][:100] + "G" * 20 + GENES["gc"][100:])
)
LOCATIONS = {
    "ga": "11..211",
    "gb": "complement(212..412)",
    "gc": "complement(join(413..513,534..633))",
}
PIECES = [
    ("ga", 11, 211, "+", 0),
    ("gb", 212, 412, "-", 0),
    ("gc", 413, 513, "-", 2),
    ("gc", 534, 633, "-", 0),
]
LONG_NAME = "NODE_1_length_633_cov_12.345678"


def genbank(locations=LOCATIONS, translations=False):
    """With Prokka's LOCUS line."""
    features = "".join(
        f'     CDS             {place}\n{"":21}/locus_tag="{name}"\n'
        + f'{"":21}/translation="{PROTEINS[name]}"\n' * translations
        for name, place in locations.items()
    )
    return (
        f"LOCUS       {LONG_NAME}633 bp   DNA linear\n01-JAN-2024\nVERSION\n"
        f"FEATURES             Location/Qualifiers\n{features}"
        f"ORIGIN\n        1 {CONTIG.lower()}\n//\n"
    )


FORMS = {
    "translated": genbank(translations=True),
    "untranslated": genbank(),
    "gff": "##gff-version 3\n"
    + "".join(f"{LONG_NAME}\tx\tCDS\t{a}\t{b}\t.\t{s}\t{p}\tID={n}\n" for n, a, b, s, p in PIECES)
    + f"##FASTA\n>{LONG_NAME}\n{CONTIG}\n",
    "cds": "".join(
        f">lcl|{LONG_NAME}_cds_{name} [location={LOCATIONS[name]}]\n{bases}\n"
        for name, bases in GENES.items()
    ),
}


@pytest.fixture
def models(tmp_path):
    return write_hmms(tmp_path / "m", [hmm_of(own, name, 20) for name, own in DOMAINS.items()])


@pytest.mark.parametrize("form", FORMS)
def test_a_domains_place_translates_to_its_residues(tmp_path, models, form):
    (tmp_path / "g").write_text(FORMS[form])
    possum.annotate(models, tmp_path / "g", tmp_path, cutoff="tc")
    domains = read_tsv(tmp_path / "g.domains.tsv")
    assert [(row["contig"], row["start"], row["end"], row["strand"]) for row in domains] == [
        (LONG_NAME, "11", "211", "+"),
        (LONG_NAME, "212", "412", "-"),
        (LONG_NAME, "413", "633", "-"),
    ]
    features = [row.split("\t") for row in rows(tmp_path / "g.genome.gff3")]
    assert len(features) == 4
    for number, row in enumerate(domains, 1):
        own = [f for f in features if f[8].startswith(f"ID=match{number};")]
        bases = "".join(
            CONTIG[int(f[3]) - 1 : int(f[4])] for f in sorted(own, key=lambda f: int(f[3]))
        )
        letters = translate(bases if row["strand"] == "+" else reverse_complement(bases))
        assert (
            letters == PROTEINS[f"g{row['family']}"][int(row["ali_from"]) - 1 : int(row["ali_to"])]
        )


def test_both_gff_files_are_valid(tmp_path):
    needed_program("gt")
    odd = [hmm_of(own, f"{name};=%,", 20) for name, own in DOMAINS.items()]
    (tmp_path / "g").write_text(FORMS["gff"])
    possum.annotate(write_hmms(tmp_path / "m", odd), tmp_path / "g", tmp_path, cutoff="tc")
    for name in ("g.gff3", "g.genome.gff3"):
        subprocess.run(["gt", "gff3validator", tmp_path / name], check=True, capture_output=True)


def test_a_gene_across_the_origin(tmp_path, models):
    bases = GENES["ga"][100:] + "C" * 50 + GENES["ga"][:100]
    (tmp_path / "g").write_text(f"##gff-version 3\nc\tx\tCDS\t152\t352\t.\t+\t0\tID=a\n>c\n{bases}")
    possum.annotate(models, tmp_path / "g", tmp_path, cutoff="tc")
    assert [row.split("\t")[3:5] for row in rows(tmp_path / "g.genome.gff3")] == [
        ["161", "251"],
        ["1", "89"],
    ]


def test_a_genome_without_genes_costs_only_itself(run, tmp_path, models):
    (tmp_path / "a").write_text(genbank())
    (tmp_path / "b").write_text(genbank({}))
    said = run("annotate", "--cut_tc", models, tmp_path / "a", tmp_path / "b", "-o", tmp_path).err
    assert "b: holds no gene" in said
    assert [(row["a"], row["b"]) for row in read_tsv(tmp_path / "counts.tsv")] == [("1", "0")] * 3


def test_an_input_is_not_overwritten(refusal, tmp_path, models):
    (tmp_path / "g.gff3").write_text(FORMS["gff"])
    assert "already an input" in refusal(
        "annotate", "--quiet", "--cut_tc", models, tmp_path / "g.gff3", "-o", tmp_path
    )


@pytest.mark.parametrize("code", [11, 4])
def test_the_genetic_code_is_found(run, tmp_path, library, code):
    proteins = ["M" + letters[1:-1] for *_, letters in read_records(ECOLI)[:110]]
    genes = [coding(letters, code, seed) for seed, letters in enumerate(proteins)]
    write_fasta(tmp_path / "genome", [("c", "", "TTAATTAATTAAAGGAGGTTTATC".join(["", *genes]))])
    write_fasta(tmp_path / "genes", [(f"g{n}", "", own) for n, own in enumerate(genes)])
    write_fasta(tmp_path / "right", [(f"g{n}", "", own) for n, own in enumerate(proteins)])

    def counts(name, *flags):
        said = run("annotate", *flags, library, tmp_path / name, "-o", tmp_path / "o").err
        return [row[name] for row in read_tsv(tmp_path / "o" / "counts.tsv")], said

    right, _ = counts("right")
    assert set(right) != {"0"}
    for found, said in (counts("genome", "--call-genes"), counts("genes")):
        assert (found, f"genetic code {code}" in said) == (right, True)
    assert "genetic code 11" in counts("genome", "--call-genes", "--genetic-code=11")[1]
    assert "metagenome" in counts("genome", "--call-genes", "--meta")[1]
