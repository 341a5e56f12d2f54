"""Helpers that several test files use."""

import gzip
import random
import subprocess
import sys
from pathlib import Path

from pyhmmer import easel, plan7

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
PFAM = ROOT / "resources" / "pfam.hmm.gz"
SEEDS = ROOT / "resources" / "pfam7.seed.gz"
ECOLI = ROOT / "resources" / "ecoli-k12.faa.gz"
POSSUM = [sys.executable, "-m", "possum"]
AMINO = easel.Alphabet.amino()
LETTERS = "ACDEFGHIKLMNPQRSTVWY"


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


def read_tsv(path):
    titles, *lines = (line.split("\t") for line in Path(path).read_text().splitlines())
    return [dict(zip(titles, fields, strict=True)) for fields in lines]
