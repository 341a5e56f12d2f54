"""Helpers that several test files use."""

import gzip
import os
import random
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from Bio.Data.CodonTable import standard_dna_table
from pyhmmer import easel, plan7

ROOT = Path(__file__).parent.parent
PACKAGE = ROOT / "src" / "possum"
DATA = ROOT / "tests" / "data"
PFAM = ROOT / "resources" / "pfam.hmm.gz"
SEEDS = ROOT / "resources" / "pfam7.seed.gz"
ECOLI = ROOT / "resources" / "ecoli-k12.faa.gz"
REFERENCE = ROOT / "resources" / "swissprot-excerpt.faa.gz"
POSSUM = [sys.executable, "-m", "possum"]
AMINO = easel.Alphabet.amino()
LETTERS = "ACDEFGHIKLMNPQRSTVWY"


def needed_program(name):
    """The path of an outside program. Without it the test is skipped, but under CI it fails."""
    if path := shutil.which(name):
        return path
    stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
    return stop(f"needs the program {name}")


def read_records(path):
    data = Path(path).read_bytes()
    text = (gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data).decode()
    records = []
    for record in ("\n" + text).split("\n>")[1:]:
        header, _, letters = record.partition("\n")
        name, _, description = header.partition(" ")
        records.append((name, description, letters.replace("\n", "")))
    return records


def write_fasta(path, records):
    path.write_text("".join(f">{n} {d}".rstrip() + f"\n{s}\n" for n, d, s in records))
    return path


def random_protein(length, seed=0):
    return "".join(random.Random(seed).choices(LETTERS, k=length))


def homologs_of(consensus, generator, count):
    """Proteins with up to three mutated, gapped pieces of it, between flanks with odd letters."""

    def noise(most):
        pool = LETTERS * 5 + generator.choice(["", "XBZJUO*"])
        return "".join(generator.choices(pool, k=generator.randint(0, most)))

    def piece():
        start, end = sorted(generator.randint(0, len(consensus)) for _ in range(2))
        letters = generator.choice([consensus, consensus[start:end]]).upper()
        change = generator.choice([0.1, 0.5, 0.7])
        edits = (generator.choice([0, 1, 1, 1, 1, 1, 1, 1, 1, 4]) for _ in letters)
        return "".join(
            "".join(generator.choices(LETTERS, k=size)) if generator.random() < change else letter
            for letter, size in zip(letters, edits, strict=True)
        )

    pieces = (range(generator.randint(0, 3)) for _ in range(count))
    return ["M" + noise(60) + "".join(piece() + noise(20) for _ in own) for own in pieces]


def read_hmms(path=PFAM):
    with gzip.open(path) as file, plan7.HMMFile(file) as hmms:
        return list(hmms)


def write_hmms(path, hmms, binary=False):
    with open(path, "wb") as file:
        for hmm in hmms:
            hmm.write(file, binary=binary)
    return path


def hmm_of(letters, name, cutoff=None):
    """A model of one sequence."""
    sequence = easel.TextSequence(name=name, sequence=letters).digitize(AMINO)
    hmm = plan7.Builder(AMINO).build(sequence, plan7.Background(AMINO))[0]
    hmm.creation_time = None  # or two equal models would differ as the clock ticks
    if cutoff is not None:
        hmm.cutoffs.trusted = (cutoff, cutoff)
    return hmm


def outputs(folder):
    folder.mkdir(exist_ok=True)
    return ["--tblout", folder / "tbl", "--domtblout", folder / "dom"]


def hmmer_program(name):
    return str(Path(sys.executable).parent / name)


def hmmer(program, folder, *words):
    """Runs HMMER 3.4 itself, and returns the folder of its outputs."""
    command = [hmmer_program(program), *outputs(folder), "-o", folder / "out", *words]
    subprocess.run([str(word) for word in command], check=True)
    return folder


def rows(path):
    return [line for line in Path(path).read_text().splitlines() if not line.startswith("#")]


def tables(folder):
    return rows(folder / "tbl"), rows(folder / "dom")


def scores(result):
    return [(hit.family.name, hit.protein, hit.score, hit.evalue) for hit in result.hits]


def genbank_entry(name, letters, version="", definition="a protein."):
    rows = "".join(f"{n + 1:9} {letters[n : n + 60].lower()}\n" for n in range(0, len(letters), 60))
    return (
        f"LOCUS       {name:16} {len(letters):11} aa            linear   BCT 01-JAN-2020\n"
        f"DEFINITION  {definition}\n            Its second line.\nVERSION     {version}\n"
        f"ORIGIN      \n{rows}//\n"
    )


def read_tsv(path):
    titles, *lines = (line.split("\t") for line in Path(path).read_text().splitlines())
    return [dict(zip(titles, fields, strict=True)) for fields in lines]


def _tabbed(values):
    return "\t".join(map(str, values)) + "\n"


_COUNTS = [
    [4, 16, 0, 0],
    [19, 0, 1, 0],
    [0, 20, 0, 0],
    [1, 2, 15, 2],
    [0, 0, 0, 20],
    [5, 5, 5, 5],
    [0, 3, 17, 0],
]
_BY_LETTER = [" ".join(map(str, row)) for row in zip(*_COUNTS, strict=True)]
_JASPAR = [f"{letter} [ {row} ]\n" for letter, row in zip("ACGT", _BY_LETTER, strict=True)]
MATRIX_FILES = {
    "jaspar": ">M1 first\n"
    + "".join(_JASPAR)
    + ">M2\n"
    + "".join(_JASPAR).replace(" 5 ", " 0 ", 3),
    "pfm": "\n".join(_BY_LETTER),
    "transfac": "AC  M1\nID  first\nP0  A  C  G  T\n"
    + "".join(f"0{n}  {'  '.join(map(str, row))}  N\n" for n, row in enumerate(_COUNTS, 1))
    + "//\n",
    "meme": "MEME version 4\nALPHABET= ACGT\nMOTIF M1 first\n"
    "letter-probability matrix: alength= 4 w= 7 nsites= 20\n"
    + "".join(" ".join(str(count / 20) for count in row) + "\n" for row in _COUNTS),
    "homer": ">CACGTNG\tM1\t6.5\n" + "".join(_tabbed(x / 20 for x in row) for row in _COUNTS),
    "hocomoco": ">M1\n" + "".join(map(_tabbed, _COUNTS)),
    "cisbp": "Motif\tM1\nPos\tA\tC\tG\tT\n"
    + "".join(_tabbed([n, *(x / 20 for x in row)]) for n, row in enumerate(_COUNTS, 1)),
    "possum": "# a comment\nBEGIN GROUP\nBEGIN INT\nID one\nAP DNA\nLE 2\nMA 5 -1 -2 0 # here too\n"
    "MA 0 1 2 3\nEND\nBEGIN FLOAT\nID two\nAL TGCA\nLE 1\nMA -1.5 2.25 3 4\nEND\nEND\n",
    "prints": "gc; PRINT\ngx; PR1\nfc; PRINT1\nfd; WCHMYWKD A 1 1\nfd; WCHMYAKD B 1 1\n"
    "fc; PRINT2\nfd; GPNFERTW A 9 9\n",
    "blocks": "ID   PRINT; BLOCK\nAC   BL1A; distance\nBL   x; width=8\nA  (  1) WCHMYWKD 100\n"
    "B  (  1) WCHMYAKD 100\n//\nID   PRINT; BLOCK\nAC   BL1B;\nA  (  9) GPNFERTW 100\n//\n",
}


def mutated(letters, share, seed):
    generator = random.Random(seed)
    return "".join(generator.choice(LETTERS) if generator.random() < share else x for x in letters)


def gene_of(protein):
    """DNA that codes for a protein in the standard code, without a stop."""
    codon_of = {letter: codon for codon, letter in standard_dna_table.forward_table.items()}
    return "".join(codon_of[letter] for letter in protein.rstrip("*"))
