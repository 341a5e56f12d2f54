"""A Searcher gives the rows of the commands, for proteins in any form."""

import gzip
import io
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from Bio import SeqIO
from hypothesis import given, settings
from hypothesis import strategies as st
from pyhmmer import easel
from support import ECOLI, read_hmms, read_records, read_tsv, scores, write_fasta, write_hmms

import possum


@pytest.fixture(scope="module")
def searcher(library):
    with possum.Searcher(library, E=1e-3, cpus=2) as searcher:
        yield searcher


@pytest.fixture(scope="module")
def pairs(few_proteins):
    return [(name, letters) for name, _, letters in read_records(few_proteins)]


@settings(max_examples=6)
@given(st.data())
def test_every_form_gives_the_rows_of_the_file(tmp_path_factory, library, searcher, pairs, data):
    own = data.draw(st.lists(st.sampled_from(pairs), min_size=1, unique_by=lambda x: x[0]))
    folder = tmp_path_factory.mktemp("forms")
    path = write_fasta(folder / "s.faa", [(name, "", letters) for name, letters in own])
    texts = [easel.TextSequence(name=name, sequence=letters) for name, letters in own]
    expected = possum.hmmsearch(library, path, E=1e-3).domain_columns()
    for form in (
        dict(own),
        own,
        iter(own),
        pd.Series(dict(own)),
        {n: x.encode() for n, x in own},
        SeqIO.parse(path, "fasta"),
        SeqIO.to_dict(SeqIO.parse(path, "fasta")),
        texts,
        [text.digitize(easel.Alphabet.amino()) for text in texts],
        io.StringIO(path.read_text()),
        io.BytesIO(gzip.compress(path.read_bytes())),
        path,
        [str(path)],
        possum.build_index(path, folder / "index"),
        possum.build_index(dict(own), folder / "of memory"),
    ):
        assert searcher.search(form).domain_columns() == expected
    assert possum.hmmsearch(read_hmms(), dict(own), E=1e-3).domain_columns() == expected

    possum.annotate(library, path, folder / "out", E=1e-3)
    tables = searcher.annotate(dict(own))
    for kind in ("domains", "best", "proteins"):
        ours = [
            {k: "" if v is None else str(v) for k, v in x.items()} for x in getattr(tables, kind)
        ]
        assert ours == read_tsv(folder / "out" / f"s.{kind}.tsv")


def test_cutoffs_and_calibrations_take_the_same_forms(tmp_path, few_proteins, pairs):
    hmms = read_hmms()[:3]
    path = write_hmms(tmp_path / "three.hmm", hmms)
    for function in (possum.choose_cutoffs, possum.calibrate):
        expected = function(path, few_proteins, tmp_path / "of files")
        assert len(expected) >= 3
        assert repr(function(hmms, iter(pairs), tmp_path / "of memory")) == repr(expected)


@pytest.mark.parametrize(
    ("proteins", "problem"),
    [
        ({"odd": None}, "odd: is NoneType"),
        ({"odd": 5}, "odd: is int"),
        ({"odd": ">x\nMKV"}, "odd: has '>'"),
        ({"odd": "MK-V"}, "odd"),
        ({"odd": "ACGT" * 40}, "odd is DNA"),
        ({"a\nb": "MKV"}, "protein 1: cannot be called"),
        ([("a", "MKV"), 3], "protein 2: is int"),
        (7, "cannot search int"),
        ("MKVLA", "MKVLA: No such file"),
    ],
)
def test_an_error_names_the_protein(searcher, proteins, problem):
    with pytest.raises(possum.PossumError, match=problem):
        searcher.search(proteins)


def test_tables_keep_their_types_when_empty(searcher, pairs):
    for ask in (searcher.search, searcher.annotate, lambda given: searcher.search(given).domains):
        full, empty = ask(pairs), ask({})
        assert pa.table(full).schema == pa.table(empty).schema
        assert full.to_pandas().dtypes.equals(empty.to_pandas().dtypes)
        count = duckdb.sql('select count(protein) from "full"')
        assert count.fetchall()[0][0] == len(pl.DataFrame(full)) == len(full.to_pandas()) > 10
    assert "&lt;b&gt;" in searcher.search({f"<b>{n}": x for n, x in pairs})._repr_html_()


def _in_child(pairs):
    return scores(INHERITED[0].search(pairs))


INHERITED = []


@pytest.mark.parametrize("sensitivity", ["default", "fast"])
def test_threads_and_forks_get_the_answers_of_one(hmm_file, pairs, sensitivity):
    queries = [[pair] for pair in pairs] * 3
    one, shared = (
        possum.Searcher(hmm_file, cutoff="ga", cache=False, sensitivity=sensitivity) for _ in "ab"
    )
    expected = [scores(one.search(query)) for query in queries]
    with ThreadPoolExecutor(8) as pool:
        assert [*map(scores, pool.map(shared.search, queries))] == expected
    INHERITED[:] = [shared]
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map(_in_child, queries) == expected


def test_it_works_after_an_interrupt_and_not_after_its_end(library, pairs):
    with possum.Searcher(library, max=True, cpus=1) as searcher:
        before = scores(searcher.search(pairs[:1]))
        signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
        threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
        with pytest.raises(KeyboardInterrupt):
            searcher.search(ECOLI)
        assert scores(searcher.search(pairs[:1])) == before
    with pytest.raises(possum.PossumError, match="closed"):
        searcher.search(pairs)


def test_nothing_is_printed_or_written(tmp_path, library):
    code = (
        f"import possum; possum.Searcher({str(library)!r}).annotate([('a', 'MKV'), ('a', 'MKL')])"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True)
    assert (done.returncode, done.stdout, done.stderr, [*tmp_path.iterdir()]) == (0, b"", b"", [])


def test_a_library_is_a_collection(run, library):
    opened = possum.open_library(library)
    family = opened["GntR"]
    assert opened[family.accession.partition(".")[0]] == family
    assert ("GntR" in opened, family in opened, "gntr" in opened) == (True, True, False)
    assert opened.find("GNTR regulatory") == [family]
    assert run("info", library, "--find", "gntr").out.startswith(f"GntR\t{family.accession}\t")
    with pytest.raises(possum.PossumError, match="no family is called x;"):
        opened["x"]
