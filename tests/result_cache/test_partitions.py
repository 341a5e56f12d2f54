"""A folder of parts gives back what it was given, whatever happens to it meanwhile."""

import errno
import random
import subprocess
import sys
import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from possum.result_cache import partitions
from possum.result_cache.entries import Entries, Pieces, keys_of, paired, unpaired
from possum.result_cache.partitions import FolderPartition
from possum.result_cache.parts import Part

FACTS = {"scope": "scope"}
# Adds 40 entries at a time, whose values follow from their keys, and says when each lot is safe.
JOB = """
import sys
from pathlib import Path
sys.path[:0] = [sys.argv[1]]
from test_partitions import FACTS, FolderPartition, numbered
for lot in range(int(sys.argv[3]), int(sys.argv[4])):
    FolderPartition(Path(sys.argv[2]), FACTS).add(numbered(range(40 * lot, 40 * lot + 40)))
    print(lot, flush=True)
"""


def pieces_of(texts):
    return Pieces.of(np.frombuffer(b"".join(texts), np.uint8), [*map(len, texts)])


def texts_of(pieces):
    return [
        pieces.data[a:b].tobytes() for a, b in zip(pieces.starts, pieces.starts[1:], strict=False)
    ]


def value_of(number):
    return b"%d" % number * (number % 4)


def numbered(numbers):
    return Entries(
        keys_of(pieces_of([b"%d" % n for n in numbers])), pieces_of([*map(value_of, numbers)])
    )


def found_in(partition, count):
    rows, parts = partition.find(
        numbered(range(count)).keys, lambda rows, v: zip(rows.tolist(), texts_of(v), strict=True)
    )
    found = dict(entry for part in parts for entry in part)
    assert found == {number: value_of(number) for number in rows.tolist()}
    return set(found)


@given(st.lists(st.tuples(st.binary(max_size=5), st.binary(max_size=5))))
def test_paired_values_come_apart_again(rows):
    first, second = [a for a, _ in rows], [b for _, b in rows]
    assert [*map(texts_of, unpaired(paired(pieces_of(first), pieces_of(second))))] == [
        first,
        second,
    ]


def test_many_small_parts_are_merged(monkeypatch, tmp_path):
    monkeypatch.setattr(partitions, "_ENTRIES_PER_RUN", 300)
    generator, added = random.Random(1), set()
    for _ in range(60):
        numbers = generator.sample(range(5000), generator.randint(1, 90))
        FolderPartition(tmp_path, FACTS).add(numbered(numbers))
        added.update(numbers)
    assert found_in(FolderPartition(tmp_path, FACTS), 5000) == added
    assert len(list(tmp_path.glob("*/*"))) < 2 * partitions.PARTS_PER_MERGE


def test_a_part_that_is_merged_during_a_lookup_is_found_again(monkeypatch, tmp_path):
    for number in range(partitions.PARTS_PER_MERGE - 1):
        FolderPartition(tmp_path, FACTS).add(numbered([number]))
    find = Part.find

    def merge_first(part, keys):
        monkeypatch.setattr(Part, "find", find)
        FolderPartition(tmp_path, FACTS).add(numbered([9]))
        assert not part.path.exists()
        return find(part, keys)

    monkeypatch.setattr(Part, "find", merge_first)
    assert found_in(FolderPartition(tmp_path, FACTS), 10) == {
        *range(partitions.PARTS_PER_MERGE - 1),
        9,
    }


@pytest.mark.parametrize("place", [3, 100, -5])
def test_a_damaged_part_is_named_and_kept_out_of_merges(caplog, tmp_path, place):
    FolderPartition(tmp_path, FACTS).add(numbered(range(20)))
    (path,) = tmp_path.glob("*/*")
    data = bytearray(path.read_bytes())
    data[place] ^= 1
    path.write_bytes(data)
    partition = FolderPartition(tmp_path, FACTS)
    for number in range(20, 30):
        partition.add(numbered([number]))
    assert found_in(partition, 30) == set(range(20, 30))
    assert [path.name in record.getMessage() for record in caplog.records] == [True]
    assert len(list(tmp_path.glob("*/*"))) <= partitions.PARTS_PER_MERGE + 1


@pytest.mark.parametrize("problem", [errno.EROFS, errno.ENOSPC])
def test_a_folder_that_takes_nothing_is_still_read(caplog, monkeypatch, tmp_path, problem):
    FolderPartition(tmp_path, FACTS).add(numbered(range(5)))

    def refuse(*_):
        raise OSError(problem, "no")

    monkeypatch.setattr(partitions, "write_part", refuse)
    FolderPartition(tmp_path, FACTS).add(numbered(range(5, 9)))
    assert "only reading it" in caplog.text
    assert found_in(FolderPartition(tmp_path, FACTS), 9) == set(range(5))
    assert len(list(tmp_path.glob("*/*"))) == 1


def test_eight_jobs_and_a_kill_leave_it_whole(caplog, request, tmp_path):
    def job(first, end):
        command = [sys.executable, "-c", JOB, request.path.parent, tmp_path, str(first), str(end)]
        return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE)

    killed, others = job(100, 1000), [job(10 * n, 10 * n + 20) for n in range(7)]
    safe = [int(killed.stdout.readline()) for _ in range(8)]
    time.sleep(0.003)
    killed.kill()
    assert [process.communicate()[1] for process in (killed, *others)] == [b""] * 8
    expected = {40 * lot + n for lot in (*range(80), *safe) for n in range(40)}
    partition = FolderPartition(tmp_path, FACTS)
    assert found_in(partition, 4400) >= expected
    partition.add(numbered([1]))
    assert not caplog.text
    assert not list(tmp_path.glob("*/*.part"))
