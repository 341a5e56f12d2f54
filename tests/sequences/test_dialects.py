"""Every form and dialect of a genome gives the same proteins."""

import pytest
from Bio.Seq import reverse_complement

import possum
from possum.database.build import Indexing, as_index
from possum.sequences.headers import Header
from possum.sequences.proteins import spell
from possum.sequences.reading import Reading

# MKWDE in two exons, with an intron inside a codon; VHAC, or MHAC from its start; MUK.
SPLICED, REVERSE, RECODED = (
    "ATGAAAT" + "gtccccag" + "GGGATGAATAA",
    "GTGCATGCTTGCTAG",
    "ATGTGAAAATAA",
)
CONTIG = f"CC{SPLICED}CC{reverse_complement(REVERSE)}CC{RECODED}"
EXONS, ON_REVERSE, WITH_TGA = [(3, 9, "+", 0), (18, 28, "+", 2)], (31, 45, "-", 0), (48, 59, "+", 0)


def row(type, place, notes, source="x"):
    start, end, strand, phase = place
    return f"c\t{source}\t{type}\t{start}\t{end}\t.\t{strand}\t{phase}\t{notes}\n"


def cds(*notes):
    """The spliced gene's two rows."""
    return row("CDS", EXONS[0], notes[0]) + row("CDS", EXONS[1], notes[-1])


def parents(gene, transcript, type="gene"):
    span = (3, 28, "+", ".")
    return row(type, span, f"ID={gene}") + row("mRNA", span, f"ID={transcript};Parent={gene}")


def read(*paths):
    index = as_index(paths, Indexing(Reading(cds=None)))
    letters = {
        int(record): spell(index.codes_of(sequence))
        for sequence in range(index.distinct)
        for record in index.records_of(sequence)
    }
    headers = map(index.header, range(len(index)))
    return [(header.name, header.gene_name, letters[n]) for n, header in enumerate(headers)]


@pytest.fixture
def beside(tmp_path):
    def beside(rows):
        (tmp_path / "g.fna").write_text(f">c\n{CONTIG}\n")
        (tmp_path / "g.gff").write_text(rows)
        return read(tmp_path / "g.gff", tmp_path / "g.fna")

    return beside


DIALECTS = {
    "NCBI": (
        parents("gene-A", "rna-1") + cds("ID=cds-XP_1.1;Parent=rna-1;protein_id=XP_1.1"),
        "XP_1.1",
        "A",
    ),
    "Ensembl": (
        parents("gene:G", "transcript:T") + cds("ID=CDS:P;Parent=transcript:T;protein_id=P"),
        "P",
        "G",
    ),
    "Phytozome": (
        parents("g", "g.1") + cds("ID=g.1.CDS.1;Parent=g.1", "ID=g.1.CDS.2;Parent=g.1"),
        "g.1",
        "g",
    ),
    "AUGUSTUS": (parents("g1", "g1.t1") + cds("ID=g1.t1.cds;Parent=g1.t1"), "g1.t1", "g1"),
    "MAKER": (cds("ID=m-RA:cds;Parent=m-RA") + parents("m", "m-RA"), "m-RA", "m"),
    "BRAKER": (
        row("gene", (3, 28, "+", "."), "g1") + cds('transcript_id "g1.t1"; gene_id "g1";'),
        "g1.t1",
        "g1",
    ),
    "NCBI's GTF": (
        cds('gene_id "b1"; transcript_id ""; protein_id "WP_1.1"; locus_tag "b1";'),
        "WP_1.1",
        "b1",
    ),
    "Prokka": (
        parents("L_gene", "L_mRNA")
        + cds("ID=L;Parent=L_gene,L_mRNA;locus_tag=L;protein_id=gnl|X|L"),
        "L",
        "L",
    ),
    "no transcripts": (row("gene", (3, 28, "+", "."), "ID=g") + cds("Parent=g"), "g", "g"),
}


@pytest.mark.parametrize("dialect", DIALECTS)
def test_a_transcripts_rows_are_one_protein(beside, dialect):
    rows, name, gene = DIALECTS[dialect]
    assert beside(rows) == [(name, gene, "MKWDE")]


def test_rows_with_ids_of_their_own_are_named_by_their_transcript(tmp_path):
    rows = parents("g", "t") + cds("ID=a;Parent=t", "ID=b;Parent=t")
    (tmp_path / "g.gff").write_text(f"{rows}##FASTA\n>c\n{CONTIG}\n")
    assert read(tmp_path / "g.gff") == [("t", "g", "MKWDE")]


def test_isoforms_may_share_a_row(beside):
    rows = parents("g", "a") + parents("g", "b") + cds("ID=1;Parent=a,b", "ID=2;Parent=a")
    assert beside(rows) == [("a", "g", "MKWDE"), ("b", "g", "MK")]


def test_whole_genes_under_one_parent_stay_apart(beside):
    rows = cds("ID=a;Parent=operon;transl_table=11") + row("CDS", ON_REVERSE, "ID=b;Parent=operon")
    assert [letters for _, _, letters in beside(rows)] == ["MKWDE", "MHAC"]


def test_parts_come_in_their_stated_order(beside):
    rows = row("CDS", (3, 8, "+", 0), "ID=a;part=2") + row(
        "CDS", (34, 45, "-", 0), "ID=a;part=1;transl_table=11"
    )
    assert beside(rows) == [("a", "", "MHACMK")]


def genbank(location, *qualifiers):
    notes = "".join(f"{'':21}/{text}\n" for text in ('locus_tag="a"', *qualifiers))
    return (
        f"LOCUS       c 59 bp DNA linear\nFEATURES             Location/Qualifiers\n"
        f"     CDS             {location}\n{notes}ORIGIN\n        1 {CONTIG}\n//\n"
    )


def gff(place, notes, source="x"):
    return f"{row('CDS', place, f'ID=a;{notes}', source)}##FASTA\n>c\n{CONTIG}\n"


def fasta(bases, notes):
    return f">lcl|c_cds_a_1 {notes}\n{bases}\n"


FORMS = {
    "MUK": [
        genbank("48..59", "transl_except=(pos:51..53,aa:Sec)"),
        gff(WITH_TGA, "transl_except=(pos:51..53%2Caa:Sec)"),
        fasta(RECODED, "[transl_except=(pos:4..6,aa:Sec)] [location=48..59]"),
        fasta(RECODED, "[transl_except=(pos:51..53,aa:Sec)] [location=48..59]"),
        row("CDS", WITH_TGA, 'transcript_id "t";')
        + row("Selenocysteine", (51, 53, "+", "."), 'transcript_id "t";')
        + f">c\n{CONTIG}\n",
    ],
    "MOAC": [
        genbank("complement(31..45)", "transl_except=(pos:complement(40..42),aa:Pyl)"),
        gff(ON_REVERSE, "transl_except=(pos:complement(40..42)%2Caa:Pyl)"),
    ],
    "MHAC": [
        genbank("complement(31..45)"),
        gff(ON_REVERSE, "partial=10"),
        # Bakta's genes that run off their contig
        genbank("complement(<31..45)", "pseudo", 'translation="MHAC"'),
        row("CDS", (1, 12, "-", 0), "ID=a;pseudo=True", "Pyrodigal") + ">c\nGCAAGCATGCACCCCC\n",
        fasta(REVERSE, "[location=complement(<31..45)]"),
    ],
    "VHAC": [
        genbank("complement(31..>45)"),
        gff(ON_REVERSE, "partial=true;end_range=45,."),
        gff(ON_REVERSE, "partial=01"),
        row("CDS", (1, 15, "+", 0), "ID=a;pseudo=True", "Pyrodigal") + f">c\n{REVERSE}CCCC\n",
        fasta(REVERSE, "[location=complement(31..>45)]"),
        fasta(REVERSE, "[partial=5']"),
        f">c_1 # 31 # 45 # -1 # ID=1_1;partial=01\n{REVERSE}\n",
    ],
    None: [
        genbank("48..59", "pseudo"),
        genbank("48..59", 'pseudogene="unitary"', 'translation="MWK"'),
        gff(WITH_TGA, "pseudo=true"),
        gff(WITH_TGA, "pseudogene=unitary", "Pyrodigal"),
        row("pseudogene", WITH_TGA, "ID=p") + gff(WITH_TGA, "Parent=p"),
        fasta(RECODED, "[pseudo=true]"),
    ],
}


@pytest.mark.parametrize(("letters", "text"), [(k, text) for k in FORMS for text in FORMS[k]])
def test_recoded_codons_partial_ends_and_pseudogenes(tmp_path, caplog, letters, text):
    (tmp_path / "g").write_text(text)
    index = as_index(tmp_path / "g", Indexing(Reading(cds=True)))
    assert [spell(index.codes_of(n)) for n in range(index.distinct)] == (
        [letters] if letters else []
    )
    assert ("skipping 1 gene" in caplog.text) == (letters is None)


def test_prodigals_genes_have_its_names_and_its_code(beside):
    comment = "##gff-version  3\n# Model Data: version=Prodigal.v2.6.3;transl_table=4;uses_sd=0\n"
    assert beside(comment + row("CDS", WITH_TGA, "ID=1_7;partial=00", "Prodigal_v2.6.3")) == [
        ("c_7", "", "MWK")
    ]


def test_features_need_their_own_genome(tmp_path, beside):
    with pytest.raises(possum.PossumError, match=r"g.gff, line 1: d is not in .*g.fna"):
        beside(cds("ID=a").replace("c\t", "d\t"))
    (tmp_path / "g.fna").rename(tmp_path / "other.fna")
    with pytest.raises(possum.PossumError, match="--genome"):
        read(tmp_path / "g.gff")


@pytest.mark.parametrize(
    "description",
    [
        "pep gene:G transcript:T",
        "[gene=x] [locus_tag=G]",
        "pacid=1 locus=G",
        "x OS=y GN=G PE=1",
        "gene=G",
    ],
)
def test_a_header_names_its_gene(tmp_path, description):
    (tmp_path / "p.faa").write_text(f">p {description}\nMKWDE\n")
    assert read(tmp_path / "p.faa") == [("p", "G", "MKWDE")]


@pytest.mark.parametrize(
    ("name", "gene"),
    [
        ("file_1_g12.t2", "file_1_g12"),
        ("maker-ctg-snap-gene-0.3-mRNA-2", "maker-ctg-snap-gene-0.3"),
        ("FUN_000012-T2", "FUN_000012"),
        ("BDOR_001783-RB", "BDOR_001783"),
        ("TRINITY_DN7_c0_g1_i3.p1", "TRINITY_DN7_c0_g1"),
        ("NODE_9_length_900_cov_2.5_g4_i1.p2", "g4"),
        ("MSTRG.12.3.p1", "MSTRG.12"),
        ("Species_chr1_000012.1", "Species_chr1_000012"),
        ("AT1G01010.2", "AT1G01010"),
        *((name, "") for name in ("WP_000001.1", "fig|99.1.peg.7", "ctg1_2", "sp|P1|A_ECOLI")),
    ],
)
def test_an_isoforms_name_gives_its_gene(name, gene):
    assert Header(name, "").gene_name == gene


@pytest.mark.parametrize(
    "header",
    [
        "c_2 # 31 # 45 # -1 # ID=1_2;partial=00",
        "lcl|c_prot_WP_1.1_2 [protein=x] [location=complement(31..45)]",
        "P1 pep chromosome:ASM1:c:31:45:-1 gene:G transcript:T",
        "c.p1 GENE.c~~c.p1 ORF type:complete len:5 (-),score=9.1 c:45-31(-)",
        "gene_2|GeneMark.hmm|4_aa|-|31|45 >c",
        "c_31_45_-",
        "ref|c|-|88|1e-9|1|30|44|44[44]:30[30]:15[15]",
        "FBpp1 type=polypeptide; loc=c:complement(31..45); parent=FBgn1;",
    ],
)
def test_a_proteins_header_gives_its_place(header):
    assert Header(*header.partition(" ")[::2]).gene == ("c", ((31, 45, "-"),), 0)


@pytest.mark.parametrize(
    ("qualifier", "name"),
    [
        ('db_xref="SEED:fig|9.1.peg.7"', "fig|9.1.peg.7"),
        ('protein_id="gnl|Bakta|B_01"', "B_01"),
        ('protein_id="ncbi:FUN_1-T1"', "FUN_1-T1"),
    ],
)
def test_genbanks_proteins_have_their_makers_names(tmp_path, qualifier, name):
    (tmp_path / "g").write_text(genbank("complement(31..45)", qualifier))
    assert read(tmp_path / "g") == [(name, "a", "MHAC")]


def test_a_polyproteins_peptides_stay_apart_and_a_slippage_is_one(beside):
    peptides = (
        row("CDS", p, f"Parent=g;Name=P{n}")
        for n, p in enumerate([(40, 45, "-", 0), (31, 39, "-", 0)])
    )
    assert beside(row("gene", ON_REVERSE, "ID=g") + "".join(peptides)) == [
        ("P0", "g", "MH"),
        ("P1", "g", "AC"),
    ]
    slipping = (
        row("CDS", (start, end, "-", 0), f"ID={start};Parent=t")
        for start, end in [(40, 45), (38, 40)]
    )
    assert len(beside("".join(slipping))) == 1


@pytest.mark.parametrize(
    "rows",
    [
        parents("g", "t") + row("protein", (3, 28, "+", "."), "ID=t-P") + cds("Parent=t,t-P"),
        "browser position c:1-60\ntrack name=genes\n" + parents("g", "t") + cds("Parent=t"),
        parents("g", "t") + cds("Parent=t;Target=other 1 5"),
    ],
    ids=["a protein as a second parent", "a browser's lines", "an alignment"],
)
def test_one_whole_gene_without_a_doubt(beside, caplog, rows):
    assert beside(rows) == [("t", "g", "MKWDE")]
    assert not caplog.text


def test_a_masked_gene_is_flagged(tmp_path, caplog):
    text = row("CDS", (1, 72, "+", 0), "ID=a") + f">c\nATGAAA{'N' * 60}AAATAA\n"
    (tmp_path / "g.gff").write_text(text)
    read(tmp_path / "g.gff")
    assert "run of unknown bases: 1" in caplog.text


def test_the_limit_of_a_line_holds_for_rows_but_not_for_dna(tmp_path, monkeypatch):
    monkeypatch.setattr("possum.sequences.gff.LONGEST_LINE", 1 << 20)
    long = "C" * (8 << 20)
    (tmp_path / "g.gff").write_text(f"{cds('ID=a')}>c\n{CONTIG}{long}\n")
    assert read(tmp_path / "g.gff")[0][2] == "MKWDE"
    (tmp_path / "g.gff").write_text(f"##gff-version 3\n{long}\n")
    with pytest.raises(possum.PossumError, match="line 2: longer than the limit"):
        read(tmp_path / "g.gff")
