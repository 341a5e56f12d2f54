"""Feeds damaged files to each parser and store loader. Any error but PossumError is a finding.

`make fuzz` runs this under AddressSanitizer and UBSan, and test_fuzzing.py runs a little of it.
"""

import argparse
import io
import json
import logging
import random
import re
import shutil
import struct
import tarfile
import tempfile
import time
import warnings
import zlib
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import numpy as np
from support import DATA, MATRIX_FILES, read_records, write_fasta

import possum
from possum.calibration.truth import hits_in_tables, reference_hits
from possum.database.corpus import ALGORITHMS, read_background
from possum.database.index import read_index
from possum.families.record_batch import to_record
from possum.families.sources import read_families
from possum.families.tables.clans import read_clans
from possum.families.tables.thresholds import read_thresholds
from possum.filters.listed import read_candidates
from possum.info import describe
from possum.library.curation import read_terms
from possum.library.stored import read_library
from possum.pssm.alphabets import DNA
from possum.samples.finding import in_sheet
from possum.sequences.proteins import read_proteins
from possum.sequences.reading import ALIGNMENT_FORMATS, Reading

LIBRARY, INDEX, DISTRIBUTIONS = (
    DATA / f"format1.{suffix}" for suffix in ("pslib", "psidx", "psdist")
)
WORDS = [
    b"",
    b"\0",
    b"\xff\xfe",
    b"\r",
    b"\n",
    b"\t",
    b" ",
    b">",
    b"//\n",
    b"#",
    b'"',
    b"*",
    b"-",
    b"-1",
    b"0",
    b"nan",
    b"1e99",
    b"9" * 30,
]
VALUES = [None, -1, 0, 1, 64, 2**40, 0.5, "", "x", [], {}, [[]], [0, 0]]
PROTEIN = read_records(DATA / "format1.faa")[0]
ROWS = "a MKVLAAGWCHKDE-RT\nb MKILSAGWCHRDEQRT\n"
FLAT_FEATURES = '{0}CDS             1..9\n{0:21}/locus_tag="a"\n{0:21}/translation="MKW"\n'
SEQUENCES = [
    ">a one\nMKVLW\nEEK*\n>b\n\n>c\nxbzWW.\n",
    ">a \t one two \n  1 MKVLW EEK*\n>b\n>c\nmkvlweek*\n",
    "LOCUS       c 9 bp DNA linear BCT 01-JAN-2000\nFEATURES             Location/Qualifiers\n"
    f"{FLAT_FEATURES.format('     ')}ORIGIN\n        1 atgaaatgg\n//\n",
    "ID   c; SV 1; linear; DNA; STD; PRO; 9 BP.\nFH   Key             Location/Qualifiers\n"
    f"{FLAT_FEATURES.format('FT   ')}SQ   Sequence 9 BP;\n     atgaaatgg         9\n//\n",
    "##gff-version 3\nc\tx\tCDS\t1\t9\t.\t-\t0\tID=a;transl_table=4\n##FASTA\n>c\nTTATTTCATAAC\n",
    ">lcl|c_cds_1 [location=join(1..9,12..17)] [frame=1]\nATGAAACCCGGGTAA\n",
    "ID   A_B   Reviewed;   5 AA.\nAC   Q1;\nDE   x\nSQ   SEQUENCE\n     MKVLW\n//\n",
    f"# STOCKHOLM 1.0\n#=GS a AC x\n{ROWS}//\n",
    f"CLUSTAL W multiple sequence alignment\n\n{ROWS}  ** *\n",
    " 2 5\na         MKV-W\nb         MKVLW\n",
    ROWS,
]
SEEDS = [
    f"# STOCKHOLM 1.0\n#=GF ID x\n#=GF TC 1 2; 3 4;\n{ROWS}#=GC RF xxxxxxxxxxxxxxxx\n//\n" * 2,
    f"CLUSTAL W\n\n{ROWS}  ** *\n",
    re.sub(r"(\w) (.*)", r">\1\n\2", ROWS),
    "#6\t1\n>ss_pred\nCCHHHE\n>a\nMKVLWE\n>b\nMKvvVL-E\n",
]


def damaged_text(data, generator):
    for _ in range(generator.choice([1, 1, 2, 5])):
        at = generator.randrange(len(data) + 1)
        other = generator.randrange(len(data) + 1)
        new = generator.choice(
            [generator.choice(WORDS), generator.randbytes(1), data[other : other + 30]]
        )
        data = data[:at] + new + data[at + generator.choice([0, 0, 1, 1, 4, 40, len(data)]) :]
    return data


def mend_buckets(body, arrays):
    """A result cache's buckets have checksums of their own."""
    buckets, starts, checksums = (
        np.frombuffer(body, arrays[name]["type"], arrays[name]["shape"][0], arrays[name]["offset"])
        for name in ("buckets", "starts", "checksums")
    )
    checksums[:] = [zlib.crc32(buckets[start:end]) for start, end in pairwise(starts)]
    arrays["checksums"]["crc32"] = zlib.crc32(checksums)


def damaged_store(data, generator):
    """With its checksums made right again, so that the damage gets past them."""
    magic, version, _, offset, _ = struct.unpack_from("<8sIIQQ", data)
    body, directory = bytearray(data[:offset]), json.loads(data[offset:])
    entry = generator.choice(list(directory["arrays"].values()))
    array = np.frombuffer(body, entry["type"], np.prod(entry["shape"]), entry["offset"])
    if generator.random() < 0.7 and len(array):
        extremes = (
            [np.nan, np.inf, -np.inf, 1e30]
            if array.dtype.kind == "f"
            else [2**31 - 1, -(2**63), 2**63 - 1]
        )
        for _ in range(generator.choice([1, 5])):
            value = generator.choice([0, -1, 1, generator.randrange(2000), *extremes])
            array[generator.randrange(len(array))] = np.array(value).astype(array.dtype)
        entry["crc32"] = zlib.crc32(array)
        if entry is directory["arrays"].get("buckets"):
            mend_buckets(body, directory["arrays"])
    else:
        holder, key = generator.choice(
            [(directory, "facts"), (entry, generator.choice(list(entry)))]
        )
        while isinstance(holder[key], dict | list) and holder[key] and generator.random() < 0.85:
            holder = holder[key]
            key = generator.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
        holder[key] = generator.choice(VALUES)
    text = json.dumps(directory).encode()
    return (
        struct.pack("<8sIIQQ", magic, version, zlib.crc32(text), offset, len(text))
        + body[32:]
        + text
    )


def archive_of(text):
    buffer, member = io.BytesIO(), tarfile.TarInfo("x.SEED")
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        member.size = len(text)
        archive.addfile(member, io.BytesIO(text.encode()))
    return buffer.getvalue()[:2048]


def use_stores(library, index, folder, generator):
    def members():
        shutil.rmtree(folder, ignore_errors=True)
        possum.annotate(library, index, folder, cutoff="tc", members_only=True, cpus=1)
        return (folder / "members.tsv").read_text()

    uses = [
        lambda: (
            describe(index),
            describe(library),
            describe(library, read_library(LIBRARY)[0].name),
        ),
        lambda: possum.hmmsearch(
            library, index, cutoff="tc", cpus=1, method=generator.choice(["cascade", "published"])
        ),
        members,
        lambda: possum.hmmsearch(library, index, T=25, sensitivity="fast", cpus=1),
        lambda: possum.hmmscan(library, index, E=1e-9, cpus=1),
        lambda: list(
            possum.classify(
                library, index, pvalue=0.01, cpus=1, algorithm=generator.choice(ALGORITHMS)
            )
        ),
    ]
    result = generator.choice(uses)()
    return getattr(result, "hits", result)


def targets(folder):
    """By name: the files to start from, and what to do with a damaged one."""
    library, index, output = (
        read_library(LIBRARY),
        read_index(INDEX),
        folder / "output",
    )
    dna, matrix, journal = folder / "dna", folder / "matrix", folder / "journal"
    dna.write_text(">a\n" + "ACGTCACGTGNNAAC" * 9)
    matrix.write_text(MATRIX_FILES["pfm"])
    reference_hits(library, index, [0], journal, 1)
    fresh, fresh_index, strict = folder / "fresh.pslib", folder / "fresh.psidx", folder / "strict"
    strict.write_text("".join(f"{family.name} 60\n" for family in library))  # for the word route
    possum.build_library(DATA / "format1.hmm", fresh, thresholds=strict, cpus=1)
    possum.build_index(DATA / "format1.faa", fresh_index, esa=True, reduced=6)
    hmm = (DATA / "format1.hmm").read_text().partition("//\n")[0] + "//\n"
    pair = f"{library[0].name}\t{PROTEIN[0]}\n"
    hit = f"{PROTEIN[0]} - {library[0].name} - 1e-9 30 0 1e-9 30 0 1 1 0 0 1 1 1 1 -\n# [ok]\n"
    clans = [
        "PF1\tCL1\tx\ta\ty\nPF2\t\t\tb\tz\n",
        "# STOCKHOLM 1.0\n#=GF ID a\n#=GF NE b\n#=GF CL CL1\n//\n",
    ]

    def terms(path):
        return read_terms(str(path))

    tables = {
        "knum\tthreshold\tscore_type\nK1\t3.5\tfull\nK2\t-\t-\n": read_thresholds,
        "name\te.val\thmm.coverage\nK1\t1e-5\t0.3\n": read_thresholds,
        "sample,path\na,b\nc,d\n": lambda path: in_sheet(str(path)),
        "#ncbi_accession\tsequence_cutoff\tdomain_cutoff\tgo_terms\nN1\t3\t2\tGO:0000001\n": terms,
        "!date\nPfam:PF1 a > GO:b ; GO:0000001\n": terms,
        "ID  a\nAC  TIGR1\nIT  equivalog\nEC  1.1.1.1\n": terms,
        "A 0.2\nC 0.3\nG 0.3\nT 0.2\n": lambda path: read_background(path, DNA),
        pair: lambda path: read_candidates(path, library, index),
        hit: lambda path: hits_in_tables(library, index, [str(path)], ["tc"]),
        **dict.fromkeys(clans, read_clans),
        journal.read_text(): lambda path: reference_hits(library, index, [], path, 1),
    }

    def read_tables(path, _):
        for read in set(tables.values()):
            with suppress(possum.PossumError):
                read(path)

    def read_sequences(path, generator):
        with suppress(possum.PossumError):
            list(read_proteins(path, Reading(tformat=generator.choice(ALIGNMENT_FORMATS))))
        with suppress(possum.PossumError):
            list(read_proteins(path))
        with suppress(possum.PossumError):
            possum.build_index(path, output)
        possum.letter_frequencies(path)

    def build(path, _):
        possum.build_library(path, output, method="published", cpus=1)

    def build_and_search(path, generator):
        if generator.random() < 0.5:
            return build(path, generator)
        return possum.hmmsearch(path, INDEX, cutoff="tc", cpus=1, cache=False)

    def remember(memory):
        options = {"cutoff": "tc", "cpus": 1, "memory": memory, "relatives": True, "tblout": output}
        return possum.hmmsearch(fresh, variants if memory.exists() else INDEX, **options).hits

    variants = write_fasta(folder / "variants", [PROTEIN, ("v", "", "W" + PROTEIN[2][1:])])
    remember(folder / "sound")
    parts = sorted(folder.glob("sound/*/*"))

    def use_memory(path, _):
        memory = folder / "memory"
        shutil.rmtree(memory, ignore_errors=True)
        for part in parts:  # only the part's own partition takes it, and the other passes it over
            (memory / part.parent.name).mkdir(parents=True)
            shutil.copy(path, memory / part.parent.name / part.name)
        describe(memory)
        return remember(memory)

    def match(matrices, **options):
        possum.write_matches(matrices, dna, output, pvalue=0.01, cpus=1, **options)
        return output.read_text()

    return {
        "sequences": (SEQUENCES, read_sequences),
        "seeds": ([*SEEDS, archive_of(SEEDS[2])], build),
        "hmms": (
            [hmm, to_record(next(read_families(str(DATA / "format1.hmm"))))],
            build_and_search,
        ),
        "matrices": (
            list(MATRIX_FILES.values()),
            lambda path, _: (possum.convert(path, output), match(path)),
        ),
        "tables": (list(tables), read_tables),
        "library": (
            [LIBRARY.read_bytes(), fresh.read_bytes()],
            lambda path, generator: use_stores(path, INDEX, folder / "out", generator),
        ),
        "index": (
            [INDEX.read_bytes(), fresh_index.read_bytes()],
            lambda path, generator: use_stores(
                generator.choice([LIBRARY, fresh]), path, folder / "out", generator
            ),
        ),
        "memory": ([part.read_bytes() for part in parts], use_memory),
        "distributions": (
            [DISTRIBUTIONS.read_bytes()],
            lambda path, _: match(matrix, distributions=path),
        ),
    }


STORES = ("library", "index", "memory", "distributions")
TARGETS = ("sequences", "seeds", "hmms", "matrices", "tables", *STORES)


def attempt(target, seed, folder):
    """Whether the damaged file was taken."""
    (originals, use), generator, path = target, random.Random(seed), folder / "input"
    data = generator.choice(originals)
    data = data.encode() if isinstance(data, str) else data
    path.unlink(missing_ok=True)  # the last one may still be mapped
    is_store = data.startswith(b"\x89PS") and generator.random() < 0.9
    path.write_bytes((damaged_store if is_store else damaged_text)(data, generator))
    try:
        with warnings.catch_warnings(action="ignore"):
            use(path, generator)
    except possum.PossumError:
        return False
    return True


def compare_with_sound(target, seed, folder):
    """Change some bytes of a store, as a disk or a copy might, and say what became of its use."""
    (originals, use), generator, path = target, random.Random(seed), folder / "input"
    sound = generator.choice(originals)
    damaged = bytearray(sound)
    place, size = generator.randrange(len(sound)), generator.choice([1, 1, 8, 512])
    damaged[place : place + size] = generator.randbytes(len(sound[place : place + size]))

    def result(data):
        path.unlink(missing_ok=True)
        path.write_bytes(data)
        return use(path, random.Random(seed))

    try:
        found = result(damaged)
    except possum.PossumError:
        return "refused"
    return "same result" if found == result(sound) else "other result"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("target", choices=TARGETS)
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--seed", type=int, default=0)
    arguments, place = parser.parse_args(), Path(tempfile.mkdtemp())
    print(f"after a finding, the file is {place / 'input'}", flush=True)
    logging.disable()
    chosen, end, count = targets(place)[arguments.target], time.monotonic() + arguments.seconds, 0
    while time.monotonic() < end:
        attempt(chosen, arguments.seed + count, place)
        count += 1
    print(f"{arguments.target}: {count:,} files, no finding")
    shutil.rmtree(place)
