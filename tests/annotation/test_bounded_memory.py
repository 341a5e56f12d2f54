"""The steps of an annotation give the same tables however small the parts that they work in."""

import io
from contextlib import ExitStack

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import outputs, read_records, rows, tables, write_fasta

import possum
from possum.annotation import samples
from possum.annotation.choices import Naming
from possum.annotation.joint import counts
from possum.annotation.libraries import set_up
from possum.annotation.sample_tables import write_sample_tables
from possum.annotation.searching import search_shard
from possum.database import names
from possum.database.build import Indexing
from possum.database.index import read_index
from possum.database.shards import write_shards
from possum.io import sorting
from possum.io.provenance import Provenance
from possum.library.stored import read_library
from possum.samples.sample_file import SampleFile


def make_parts_tiny(patch):
    patch.setattr(samples, "RECORDS_AT_ONCE", 17)
    patch.setattr(sorting, "ROWS_IN_MEMORY", 5)
    patch.setattr(counts, "CELLS_AT_ONCE", 70)
    patch.setattr(names, "NAMES_AT_ONCE", 50)


@given(st.lists(st.lists(st.tuples(st.integers(0, 9), st.text(max_size=2)), max_size=150)))
def test_rows_come_back_sorted(parts):
    with ExitStack() as stack:
        make_parts_tiny(stack.enter_context(pytest.MonkeyPatch.context()))
        sorter = sorting.Sorter(stack)
        for part in parts:
            sorter.extend(part)
        assert list(sorter) == sorted(row for part in parts for row in part)


def test_the_size_of_the_parts_changes_no_file(tmp_path, monkeypatch, caplog, library, proteins):
    records = read_records(proteins)
    twice = [(name, f"gene=g{n % 200}", x) for n, (name, _, x) in enumerate(records * 2)]
    given = [write_fasta(tmp_path / f"{n}.faa", twice[::n]) for n in range(1, 6)]
    options = {"E": 1, "domE": 1e-3, "per_gene": True, "formats": ["pfamscan", "mapper"]}
    options |= {"write_sequences": "domains", "report": True}
    possum.annotate(library, given, tmp_path / "whole", **options)
    warnings = caplog.messages[:]
    assert f"1.faa: {len(records)} duplicate protein names" in warnings[0]
    caplog.clear()
    make_parts_tiny(monkeypatch)
    possum.annotate(library, given, tmp_path / "parts", **options)
    assert caplog.messages == warnings
    paths = [path for path in (tmp_path / "whole").rglob("*.*") if path.stem != "run"]
    assert len(paths) > 50
    for path in paths:
        other = tmp_path / "parts" / path.relative_to(tmp_path / "whole")
        assert path.read_text() == other.read_text()


def test_hmmers_tables_from_shards(run, tmp_path, monkeypatch, library, proteins):
    make_parts_tiny(monkeypatch)
    sample, paths = SampleFile(str(proteins), None, "s"), [str(tmp_path / n) for n in "abcde"]
    write_shards([sample], lambda *_: paths, Indexing())
    indexes = [*map(read_index, paths)]
    assert max(index.residues for index in indexes) < 1.2 * min(i.residues for i in indexes)
    annotation = set_up([read_library(library)], {"E": 0.1})
    searched = [samples.SearchedShard(i, [search_shard(*annotation.libraries, i)]) for i in indexes]
    shards = samples.Shards(len(paths), searched.__getitem__)
    findings = io.BytesIO(), Provenance({}, {}, {})
    write_sample_tables(annotation, [sample], shards, tmp_path, Naming.WORKFLOW, *findings)
    run("hmmsearch", "-E", "0.1", *outputs(tmp_path / "direct"), library, proteins)
    ours = tuple(rows(tmp_path / "samples" / "s" / f"hits.{x}") for x in ("tblout", "domtblout"))
    assert ours == tables(tmp_path / "direct")


def test_a_samples_threshold_does_not_depend_on_its_neighbours(tmp_path, library, proteins):
    records = read_records(proteins)
    sizes = {"large": len(records), "tiny": 2, "nearly_as_large": len(records) - 1}
    paths = [str(write_fasta(tmp_path / name, records[:size])) for name, size in sizes.items()]
    (setup,) = set_up([read_library(library)], {"E": 1e-5}).libraries

    def searched(*paths):
        write_shards([*map(SampleFile, paths)], lambda *_: [str(tmp_path / "index")], Indexing())
        return search_shard(setup, read_index(tmp_path / "index"))

    together, alone = searched(*paths), searched(paths[0])
    assert together.groups.tolist() == [0, 1, 0]
    assert np.array_equal(together.scored[0].keys, alone.scored[0].keys)
    assert together.family_pairs.sum() <= alone.family_pairs.sum() + 2 * len(setup.library)
