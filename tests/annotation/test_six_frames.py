"""Reads and transcripts are searched in six frames, and count once for a family."""

import gzip
import random
import re
import subprocess
from collections import Counter
from itertools import product

import pytest
from Bio.Data.IUPACData import ambiguous_dna_values
from Bio.Seq import reverse_complement, translate
from hypothesis import given
from hypothesis import strategies as st
from support import (
    POSSUM,
    gene_of,
    hmm_of,
    hmmer,
    outputs,
    random_protein,
    read_records,
    read_tsv,
    rows,
    write_fasta,
    write_hmms,
)
from workflow_runs import as_annotate_names_them, tables_in, workflow

import possum
from possum.annotation.frames import reads as sharding
from possum.database.build import Indexing, as_index
from possum.sequences.proteins import spell
from possum.sequences.reading import Reading


def plain_frames(name, dna, code=1, shortest=20):
    """The reference. As in Easel, a codon that may be a stop opens no frame, and ends none."""
    found = []
    for is_forward, offset in product((True, False), range(3)):
        strand, marks, letters = dna if is_forward else reverse_complement(dna), "", ""
        for at in range(offset, len(dna) - 2, 3):
            readings = product(*(ambiguous_dna_values[base] for base in strand[at : at + 3]))
            meanings = {translate("".join(codon), code) for codon in readings}
            letters += min(meanings) if len(meanings) == 1 else "X"
            marks += "*" if meanings == {"*"} else "?" if "*" in meanings else "a"
        for frame in re.finditer(r"a[a?]*", marks):
            ends = offset + 3 * frame.start() + 1, offset + 3 * frame.end()
            first, last = ends if is_forward else (len(dna) + 1 - end for end in ends)
            if len(frame[0]) >= shortest:
                found.append((f"{name}/{first}-{last}", "", letters[frame.start() : frame.end()]))
    return found


def write_fastq(path, reads):
    text = "".join(f"@{name}\n{bases}\n+\n{'I' * len(bases)}\n" for name, bases in reads).encode()
    path.write_bytes(gzip.compress(text) if path.suffix == ".gz" else text)
    return path


@pytest.fixture(scope="module")
def genes(few_proteins):
    return [gene_of(letters) for _, _, letters in read_records(few_proteins)]


@pytest.fixture(scope="module")
def pairs(genes):
    """Pairs of overlapping reads of 150 bases. Some have an N, and some come twice."""
    generator, found = random.Random(0), []
    for gene in generator.choices([gene for gene in genes if len(gene) > 200], k=200):
        at = generator.randrange(len(gene) - 200)
        first = (
            gene[at : at + 70] + generator.choice([gene[at + 70], "N"]) + gene[at + 71 : at + 150]
        )
        found.append((first, reverse_complement(gene[at + 30 : at + 180])))
    return found + found[:20]


def mates_in(folder, pairs, name="gut_R{}.fq.gz"):
    return [
        write_fastq(folder / name.format(n), [(f"r{k}/{n}", x[n - 1]) for k, x in enumerate(pairs)])
        for n in (1, 2)
    ]


def counts_in(folder, name="counts.tsv"):
    table = [list(row.values()) for row in read_tsv(folder / name)]
    return {family: float(count) for family, count in table if float(count)}


@given(st.text("ACGT" * 6 + "NRY", min_size=1, max_size=120), st.sampled_from([1, 4, 11]))
def test_the_frames_are_those_of_the_reference(shared, dna, code):
    path = write_fastq(shared / "one.fq", [("r", dna), ("s", "GCA" * 5)])
    index = as_index(path, Indexing(Reading(genetic_code=code, min_orf=5)))
    ours = [
        (header.name, "", spell(index.codes_of_record(record)))
        for record, header in enumerate(index.headers(range(len(index))))
    ]
    assert sorted(ours) == sorted(
        plain_frames("r", dna, code, 5) + plain_frames("s", "GCA" * 5, code, 5)
    )


@pytest.mark.parametrize("code", [1, 4])
@pytest.mark.parametrize("kind", ["reads", "transcripts"])
def test_the_rows_are_hmmers_for_the_frames(run, tmp_path, hmm_file, genes, pairs, kind, code):
    if kind == "reads":
        dna = [(f"r{n}", first) for n, (first, _) in enumerate(pairs)]
        inputs = [write_fastq(tmp_path / "in.fq", dna)]
    else:
        dna = [(f"t{n}", reverse_complement(f"CTGAC{x}TAAGG")) for n, x in enumerate(genes)]
        inputs = [write_fasta(tmp_path / "in.fa", [(n, "", x) for n, x in dna]), "--six-frames"]
    frames = write_fasta(tmp_path / "frames", [x for own in dna for x in plain_frames(*own, code)])
    hmmer("hmmsearch", tmp_path / "theirs", "--cut_ga", hmm_file, frames)
    flags = "--cut_ga", "--sensitivity", "exact", "--genetic-code", code
    run("hmmsearch", *flags, *outputs(tmp_path / "ours"), hmm_file, *inputs)
    for table, width in (("tbl", 18), ("dom", 22)):
        ours, theirs = (
            sorted(row.split()[:width] for row in rows(tmp_path / side / table))
            for side in ("ours", "theirs")
        )
        assert ours == theirs
        assert len(ours) > 10


def test_a_pair_counts_once_however_it_is_given(run, tmp_path, library, pairs, monkeypatch):
    mates = mates_in(tmp_path, pairs)
    hits = [hit for own in mates for hit in possum.hmmsearch(library, own, cutoff="ga").hits]
    of_pairs = {(hit.family.name, hit.transcript[:-2]) for hit in hits}
    assert 20 < len(of_pairs) < len(hits)
    expected = Counter(family for family, _ in of_pairs)

    in_turn = [(f"r{k}", bases) for k, pair in enumerate(pairs) for bases in pair]
    (tmp_path / "sheet.csv").write_text(f"sample,fastq_1,fastq_2\ngut,{mates[0]},{mates[1]}\n")
    monkeypatch.setattr(sharding, "SHARD_BYTES", 40_000)
    for number, inputs in enumerate(
        [
            mates,
            [tmp_path / "sheet.csv"],
            [write_fastq(tmp_path / "both.fq", in_turn)],
            [write_fasta(tmp_path / "both.fa", [(n, "", x) for n, x in in_turn]), "--reads"],
        ]
    ):
        run("annotate", library, *inputs, "-o", out := tmp_path / f"out{number}")
        assert counts_in(out) == expected
        assert counts_in(out, "per_million.tsv") == pytest.approx(
            {family: count * 1e6 / len(pairs) for family, count in expected.items()}, rel=1e-3
        )
        assert {x.name for x in out.glob("*.tsv")} == {
            "counts.tsv",
            "families.tsv",
            "per_million.tsv",
        }
    piped = [*POSSUM, "annotate", library, "-", "-o", tmp_path / "piped"]
    subprocess.run(piped, input=(tmp_path / "both.fq").read_bytes(), check=True)
    assert counts_in(tmp_path / "piped") == expected


@pytest.mark.parametrize("shards", [1, 3])
def test_the_workflows_tables_are_those_of_annotate(tmp_path, library, pairs, shards):
    (folder := tmp_path / "reads").mkdir()
    mates_in(folder, pairs)
    write_fastq(folder / "soil.fastq", [(f"s{n}", x) for n, (x, _) in enumerate(pairs[:50])])
    options = {"cutoff": "ga", "formats": ["hits"]}
    config = {"library": library, "samples": folder, "shards": shards, "cpus": 1, **options}
    workflow(tmp_path, config, "annotate")
    assert possum.annotate(library, folder, tmp_path / "own", **options).hits > 20
    assert as_annotate_names_them(tmp_path / "results") == tables_in(tmp_path / "own")


def test_bad_reads_are_refused_by_name(refusal, tmp_path, library, pairs):
    whole = write_fastq(tmp_path / "cut.fq", [("a", pairs[0][0]), ("b", pairs[1][0])])
    whole.write_bytes(whole.read_bytes()[:-60])
    words = "annotate", "--quiet", library, "-o", tmp_path / "out"
    assert re.search(r"cut.fq, line \d+: not whole FASTQ", refusal(*words, whole))
    first, second = mates_in(tmp_path, pairs[:3])
    write_fastq(second, [("r0/2", pairs[0][1]), ("r2/2", pairs[2][1])])
    assert "pair 2: r1/1 and r2/2 are no mates" in refusal(*words, first, second)
    write_fastq(second, [("r0/2", pairs[0][1])])
    assert "the end of the file" in refusal(*words, first, second)
    assert not (tmp_path / "out").exists()


def test_a_family_beyond_short_reads_is_counted_and_long_reads_reach_it(run, tmp_path):
    protein = random_protein(600)
    hmms = write_hmms(
        tmp_path / "f.hmm", [hmm_of(protein, "far", 500), hmm_of(protein, "near", 25)]
    )
    for length, warning, found in (
        (150, "1 family (50%)", {"near"}),
        (1800, "long reads", {"far", "near"}),
    ):
        reads = write_fastq(tmp_path / "r.fq", [("r", gene_of(protein)[:length])])
        assert warning in run("annotate", hmms, reads, "-o", tmp_path / str(length)).err
        assert set(counts_in(tmp_path / str(length))) == found


def test_a_transcript_counts_once_and_its_isoforms_with_per_gene(run, refusal, tmp_path):
    protein = random_protein(200)
    hmms, gene = write_hmms(tmp_path / "f.hmm", [hmm_of(protein, "f", 25)]), gene_of(protein)
    dna = {
        "TRINITY_DN1_c0_g1_i1": f"CCTAA{gene}TAACC",
        "TRINITY_DN1_c0_g1_i2": reverse_complement(f"TAA{gene}TAAC"),
        "TRINITY_DN2_c0_g1_i1": gene[:300] + gene[301:],
        "TRINITY_DN3_c0_g1_i1": gene_of(random_protein(100, 1)),
    }
    inputs = write_fasta(tmp_path / "tx.fa", [(name, "", x) for name, x in dna.items()])
    advice = refusal("annotate", hmms, inputs, "-o", tmp_path / "none")
    assert all(flag in advice for flag in ("--six-frames", "--call-genes", "--cds"))
    for flags, count in (((), 3), (("--per-gene",), 2)):
        run("annotate", hmms, inputs, "--six-frames", *flags, "-o", tmp_path / "out")
        assert counts_in(tmp_path / "out") == {"f": count}
    table = read_tsv(tmp_path / "out" / "tx.proteins.tsv")
    assert [row["protein"] for row in table] == list(dna)
    places = [(row["start"], row["end"], row["strand"]) for row in table[:2]]
    assert places == [("6", "605", "+"), ("5", "604", "-")]
    assert ["frameshift" in row["problems"] for row in table] == [False, False, True, False]
