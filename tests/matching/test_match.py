"""possum match, convert and their matrices."""

import random
import xml.etree.ElementTree as ElementTree

import numpy as np
import pytest
from Bio import SeqIO
from Bio.motifs.matrix import PositionSpecificScoringMatrix
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord
from support import MATRIX_FILES, read_tsv, rows, write_fasta

import possum
from possum.database import suffixes
from possum.matching import finder
from possum.matching import match as match_module
from possum.matching.matrices import Scoring, read_groups

GENERATOR = random.Random(5)
CONTIGS = [
    (f"c{n}", "", "".join(GENERATOR.choices("ACGTacgtN", [9] * 8 + [1], k=size)))
    for n, size in enumerate([9000, 0, 4, 120_000])
]


def pssms_in(path):
    return [pssm for group in read_groups(path, Scoring()) for pssm in group.pssms]


@pytest.fixture
def saved(tmp_path):
    def saved(format, change=str):
        (tmp_path / format).write_text(change(MATRIX_FILES[format]))
        return tmp_path / format

    return saved


@pytest.fixture(scope="module")
def dna(shared):
    return write_fasta(shared / "dna.fa", CONTIGS)


@pytest.mark.parametrize("format", ["jaspar", "pfm", "transfac", "meme"])
def test_counts_become_log_odds(saved, format):
    pssm = pssms_in(saved(format, lambda text: text.replace("\n", "\r\n")))[0]
    assert pssm.scores.shape == (7, 4)
    assert pssm.scores[0] * pssm.unit == pytest.approx(
        np.log2((np.array([4, 16, 0, 0]) + 0.25) / 21 / 0.25), abs=0.005
    )


@pytest.mark.parametrize("format", MATRIX_FILES)
def test_convert_keeps_matrices_and_groups(run, tmp_path, saved, format):
    run("convert", saved(format), "-o", tmp_path / "converted")
    before, after = (
        [
            (g.name, [(p.name, p.scores.tolist()) for p in g.pssms])
            for g in read_groups(path, Scoring())
        ]
        for path in (saved(format), tmp_path / "converted")
    )
    assert before == after
    assert len(before[0][1]) == (2 if format in ("prints", "blocks", "possum") else 1)


def test_columns_follow_al(saved):
    assert pssms_in(saved("possum"))[1].scores.tolist() == [[400, 300, 225, -150]]


@pytest.mark.parametrize(
    ("format", "old", "new", "line"),
    [
        ("jaspar", "19", "1x", 2),
        ("jaspar", "16 ", "", 3),
        ("transfac", "19", "?", 5),
        ("meme", "0.95 ", "", 6),
        ("meme", "w= 7", "w= 9", 4),
        ("possum", "MA 5", "MA 5.5", 7),
        ("possum", "LE 2", "LE 3", 3),
        ("possum", "MA 5 ", "MA ", 7),
        ("possum", "AP", "XX", 5),
        ("prints", "WCHMYAKD", "WCH", 5),
        ("blocks", "WCHMYAKD", "WCH", 5),
    ],
)
def test_a_malformed_matrix_is_named_with_its_line(refusal, saved, dna, format, old, new, line):
    assert f"line {line}" in refusal(
        "match", saved(format, lambda text: text.replace(old, new, 1)), dna
    )


@pytest.mark.parametrize("algorithm", ["scan", "esa", "words", "auto"])
def test_both_strands_equal_biopython(monkeypatch, tmp_path, saved, dna, algorithm):
    monkeypatch.setattr(suffixes, "PART_RESIDUES", 50_000)
    index = possum.build_index(dna, tmp_path / "index", esa=True)
    expected = set()
    for pssm in pssms_in(saved("jaspar")):
        theirs = PositionSpecificScoringMatrix(
            "ACGT", dict(zip("ACGT", pssm.scores.T.tolist(), strict=True))
        )
        for name, _, letters in (contig for contig in CONTIGS if len(contig[2]) > 9):
            for position, score in theirs.search(letters.upper(), 400):
                expected.add(
                    (
                        pssm.name,
                        name,
                        position % len(letters) + 1,
                        "+-"[int(position < 0)],
                        int(score) / 100,
                    )
                )
    found = list(possum.match(saved("jaspar"), index, score=4, algorithm=algorithm))
    assert {(m.matrix, m.sequence, m.start, m.strand, m.score) for m in found} == expected
    assert len(found) == len(expected) > 300


def test_cutoffs(monkeypatch, saved, dna):
    def found(**options):
        return sorted(possum.match(saved("pfm"), dna, background="uniform", **options))

    loose = found(pvalue=0.05)
    assert len(loose) == pytest.approx(max(m.evalue for m in loose), rel=0.15)
    monkeypatch.setattr(finder, "MATCHES_AT_A_TIME", 100)
    assert found(pvalue=1e-3, cpus=3) == [m for m in loose if m.pvalue <= 1e-3]
    assert found(evalue=300) == [m for m in loose if m.evalue <= 300]
    assert found(mss=0.8) == [m for m in loose if m.mss >= 0.8]
    one_strand = [m._replace(evalue=m.evalue / 2) for m in found(mss=0.8) if m.strand == "-"]
    assert found(mss=0.8, strand="-") == one_strand
    assert found(best=70) == sorted(
        sorted(loose, key=lambda m: (-m.score, m.sequence, m.start))[:70]
    )


def test_stored_distributions_and_frequencies(run, refusal, tmp_path, saved, dna):
    (tmp_path / "background").write_text(run("frequencies", dna).out)
    assert float(rows(tmp_path / "background")[0].split()[1]) == pytest.approx(0.25, abs=0.01)
    run(
        "distributions", saved("pfm"), "--background", tmp_path / "background", "-o", tmp_path / "d"
    )
    direct = run(
        "match", saved("pfm"), dna, "--pvalue", 1e-3, "--background", tmp_path / "background"
    ).out
    assert (
        run("match", saved("pfm"), dna, "--pvalue", 1e-3, "--distributions", tmp_path / "d").out
        == direct
    )
    assert direct.count("\n") > 50
    assert "no distribution" in refusal(
        "match", saved("jaspar"), dna, "--distributions", tmp_path / "d"
    )


@pytest.mark.parametrize(
    ("order", "key"),
    [
        ("pvalue", lambda m: m.pvalue),
        ("score", lambda m: -m.score),
        ("sequence", lambda m: (m.sequence, m.matrix, m.start)),
        ("position", lambda m: (m.sequence, m.start)),
    ],
)
def test_sorting(saved, dna, order, key):
    found = list(possum.match(saved("jaspar"), dna, pvalue=1e-3, sort=order))
    assert found == sorted(found, key=key)
    assert sorted(found) == sorted(possum.match(saved("jaspar"), dna, pvalue=1e-3))


@pytest.mark.parametrize("sorting", [[], ["--sort", "score"]], ids=" ".join)
def test_formats_agree(run, tmp_path, saved, sorting):
    fasta = write_fasta(tmp_path / "s", [('<a&"b">', "", CONTIGS[0][2]), CONTIGS[3]])
    for format in ("tsv", "text", "bed", "gff3", "cisml", "counts"):
        run(
            "match",
            saved("jaspar"),
            fasta,
            "--mss",
            0.9,
            *sorting,
            "--format",
            format,
            "-o",
            tmp_path / format,
        )
    table = read_tsv(tmp_path / "tsv")
    places = [
        (r["sequence"], int(r["start"]), int(r["end"]), r["matrix"], r["strand"]) for r in table
    ]
    assert [
        (f[0], int(f[1]) + 1, int(f[2]), f[3], f[5]) for f in map(str.split, rows(tmp_path / "bed"))
    ] == places
    assert [(int(f[3]), int(f[4]), f[6]) for f in map(str.split, rows(tmp_path / "gff3"))] == [
        (p[1], p[2], p[4]) for p in places
    ]
    assert (
        (tmp_path / "text").read_text().count("p-value")
        == sum(int(r["matches"]) for r in read_tsv(tmp_path / "counts"))
        == len(table)
        > 50
    )
    elements = [
        (sequence.get("name"), *sorted(ends), pattern.get("name"), "+-"[ends[0] > ends[1]])
        for pattern in ElementTree.parse(tmp_path / "cisml").iter("pattern")
        for sequence in pattern
        for ends in ((int(e.get("start")), int(e.get("stop"))) for e in sequence)
    ]
    assert sorted(elements) == sorted(places)
    for row in (row for row in table if row["sequence"] == "c3"):
        window = Seq(CONTIGS[3][2][int(row["start"]) - 1 : int(row["end"])].upper())
        assert row["letters"] == (window if row["strand"] == "+" else window.reverse_complement())


@pytest.mark.parametrize("format", ["genbank", "embl", "rna"])
def test_sequence_formats(tmp_path, saved, format):
    letters = CONTIGS[0][2]
    if format == "rna":
        write_fasta(tmp_path / "s", [("c0", "", letters.replace("T", "U"))])
    else:
        SeqIO.write(
            SeqRecord(Seq(letters), "c0", annotations={"molecule_type": "DNA"}),
            tmp_path / "s",
            format,
        )
    plain = list(possum.match(saved("pfm"), write_fasta(tmp_path / "plain", CONTIGS[:1]), mss=0.8))
    assert list(possum.match(saved("pfm"), tmp_path / "s", mss=0.8)) == plain != []


@pytest.mark.parametrize("format", ["prints", "blocks"])
def test_fingerprints_match_and_classify(tmp_path, saved, format):
    letters = "MMWCHMYWKDLLLLGPNFERTW"
    fasta = write_fasta(
        tmp_path / "p",
        [("a", "", letters), ("b", "", letters), ("turned", "", letters[10:] + letters[:10])],
    )
    found = possum.match(saved(format), fasta, pvalue=1e-6, background="hmmer", sort="position")
    assert [(m.sequence, m.start) for m in found][:4] == [("a", 3), ("a", 15), ("b", 3), ("b", 15)]
    chains = possum.classify(saved(format), fasta, background="hmmer", min_chain=2)
    assert [(c.family, c.protein) for c in chains] == [("PRINT", "a"), ("PRINT", "b")]


def test_a_converted_library_classifies_alike(run, tmp_path, library, few_proteins):
    run("convert", library, "-o", tmp_path / "groups")
    assert (
        run("classify", tmp_path / "groups", few_proteins).out
        == run("classify", library, few_proteins).out
    )


def test_refusals_and_warnings(
    run, refusal, monkeypatch, tmp_path, saved, dna, library, few_proteins
):
    assert "protein matrix" in refusal("match", saved("prints"), dna)
    assert "DNA matrix" in refusal("match", saved("pfm"), few_proteins)
    assert "cannot reach" in run("match", saved("pfm"), dna, "--pvalue", 1e-9).err
    assert "swapped" in refusal("match", dna, saved("pfm"))
    run("index", "--esa", dna, "-o", tmp_path / "index")
    assert "index of DNA" in refusal("hmmsearch", library, tmp_path / "index")
    monkeypatch.setattr(match_module, "MOST_SORTED", 1000)
    assert "too many to sort" in refusal(
        "match", saved("pfm"), dna, "--pvalue", 1, "--sort", "score"
    )
