"""The cache of libraries, and the library beside an HMM file."""

import errno
import os
import shutil
import subprocess
import sys
import time

import pytest
from support import POSSUM, SEEDS, outputs, read_hmms, scores, tables, write_hmms

import possum
from possum.library import cache, digests, folder, writing
from possum.library.stored import read_library

# The command, with a builder that says so, and then stalls if it is told to.
ANNOUNCING = """
import sys
from possum import cli
from possum.library import writing
write = writing.write_library
def announce(*arguments):
    print("building", flush=True)
    sys.stdin.read()
    write(*arguments)
writing.write_library = announce
cli.main()
"""


@pytest.fixture(autouse=True)
def home(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.delenv("POSSUM_CACHE_SIZE", raising=False)
    return tmp_path / "cache" / "possum"


@pytest.fixture
def entries(home):
    return lambda: sorted(home.glob("*.pslib"))


@pytest.fixture
def path(tmp_path):
    (tmp_path / "db").mkdir()
    return write_hmms(tmp_path / "db" / "m.hmm", read_hmms()[:1])


@pytest.fixture
def search(path, proteins):
    def search(families=path, **options):
        return scores(possum.hmmsearch(families, proteins, **(options or {"cutoff": "tc"})))

    return search


@pytest.fixture
def right(search, entries):
    found = search(cutoff="tc", cache=False)
    assert found
    assert not entries()
    return found


@pytest.fixture
def work(monkeypatch, right):
    """The digests and builds so far."""
    done = []

    def watch(module, name, label):
        function = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a: done.append(label) or function(*a))

    watch(digests, "digest_of", "digest")
    watch(writing, "write_library", "build")
    return done


def rename_family(path):
    """Keeps the file's size, inode and time of modification."""
    before, hmm = os.stat(path), read_hmms()[0]
    hmm.name = hmm.name[:-1] + "Z"
    write_hmms(path, [hmm])
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert os.stat(path).st_size == before.st_size
    return hmm.name


def damage(library, part):
    data = bytearray(library.read_bytes())
    if part == "end":
        del data[-9:]
    else:
        data[read_library(library).store._arrays[part]["offset"]] ^= 1
    library.write_bytes(data)


def test_one_digest_and_one_entry_serve_every_threshold(search, right, work, path):
    assert search() == search() == right
    assert search(cutoff="ga")
    assert search(E=1e-5)
    assert work == ["digest", "build"]
    os.utime(path)
    assert search() == search() == right
    assert work == ["digest", "build", "digest"]


def test_an_entry_is_never_stale(monkeypatch, search, entries, path):
    search()
    name = rename_family(path)
    assert search()[0][0] == name
    for constant in ("RULES", "__version__"):
        monkeypatch.setattr(cache, constant, "other")
        search()
    assert len(entries()) == 4


def test_a_change_within_the_tick_of_a_coarse_clock(monkeypatch, search, path):
    stamp = digests.stamp_of(path)._replace(changed_ns=int(time.time()) * 10**9)
    monkeypatch.setattr(digests, "stamp_of", lambda _: stamp)
    search()
    name = rename_family(path)
    assert search()[0][0] == name


def test_a_change_during_the_build_is_not_kept(monkeypatch, search, entries, path):
    write = writing.write_library
    monkeypatch.setattr(writing, "write_library", lambda *a: rename_family(path) and write(*a))
    with pytest.raises(possum.PossumError, match="changed while it was read"):
        search()
    assert not entries()


def test_the_digest_does_not_depend_on_the_threads(monkeypatch, path):
    monkeypatch.setattr(digests, "PIECE_BYTES", 1000)
    first = digests.digest_of(path, 1)
    assert digests.digest_of(path, 3) == first
    path.write_bytes(path.read_bytes()[:-1] + b" ")
    assert digests.digest_of(path, 3) != first


@pytest.mark.parametrize("part", ["end", "records", "class_scores", "measures/gap_costs"])
@pytest.mark.parametrize("is_beside", [False, True])
def test_damage_ends_in_the_right_result(search, right, entries, path, part, is_beside):
    if is_beside:
        possum.build_library(path)
    search()
    damage(path.with_name("m.hmm.pslib") if is_beside else entries()[0], part)
    assert search() == right
    read_library(entries()[0]).store.verify()


@pytest.mark.parametrize("text", ["", "[1]", '{"machines": 3, "digest": 1}'])
def test_damaged_notes_say_nothing(search, right, home, text):
    search()
    for note in [*home.glob("*.use"), *home.glob("*.digest")]:
        note.write_text(text)
    assert search() == right


def start(output, *inputs, stdin=subprocess.DEVNULL):
    command = [sys.executable, "-c", ANNOUNCING, "hmmsearch", "--cut_tc", *outputs(output), *inputs]
    command += ["-o", os.devnull]
    return subprocess.Popen(command, stdin=stdin, stdout=subprocess.PIPE, text=True)


def test_one_job_takes_over_from_a_killed_builder(
    run, home, tmp_path, hmm_file, proteins, expected
):
    with start(tmp_path / "killed", hmm_file, proteins, stdin=subprocess.PIPE) as builder:
        assert builder.stdout.readline() == "building\n"
        jobs = [start(tmp_path / name, hmm_file, proteins) for name in "abc"]
        assert "unfinished" in run("cache").out
        builder.kill()
        assert "".join(job.communicate()[0] for job in jobs) == "building\n"
    assert all(tables(tmp_path / name) == tables(expected) for name in "abc")
    assert sorted(path.suffix for path in home.iterdir()) == [".digest", ".pslib", ".use"]


def test_a_full_disk_does_not_stop_a_search(monkeypatch, search, right, home):
    write = writing.write_library

    def write_until_full(file, *rest):
        write(file, *rest)
        if str(home) in str(file.name):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(writing, "write_library", write_until_full)
    assert search() == right
    assert [path.suffix for path in home.iterdir()] == [".digest"]


def test_an_unusable_cache_does_not_stop_a_search(run, tmp_path, path, few_proteins):
    (tmp_path / "cache").write_text("a file")
    assert "going on without it" in run("hmmsearch", "--verbose", path, few_proteins).err


def test_a_library_beside_its_file_needs_no_cache(run, search, right, work, tmp_path, path):
    (tmp_path / "cache").write_text("a file")
    assert f"{path}.pslib" in run("build", path).err
    (tmp_path / "link").symlink_to(path)
    work.clear()
    assert search() == search(tmp_path / "link") == right
    assert not work


def test_a_copied_folder_is_digested_once(search, right, work, tmp_path, path):
    possum.build_library(path)
    copy = shutil.copytree(path.parent, tmp_path / "copy") / path.name
    work.clear()
    assert search(copy) == search(copy) == right
    assert work == ["digest"]


@pytest.mark.parametrize("how", ["changed", "rules", "options", "calibrated"])
def test_another_library_is_passed_over(monkeypatch, caplog, search, entries, path, proteins, how):
    possum.build_library(path, fallback_evalue=1 if how == "options" else None)
    if how == "changed":
        rename_family(path)
    elif how == "rules":
        monkeypatch.setattr(digests, "RULES", -1)
    elif how == "calibrated":
        command = [*POSSUM, "calibrate", "--cut_tc", path.with_name("plain"), proteins]
        os.rename(f"{path}.pslib", path.with_name("plain"))
        subprocess.run([*command, "-o", f"{path}.pslib"], check=True)
    assert search() == search(cutoff="tc", cache=False)
    assert "skipping" in caplog.text
    assert len(entries()) == 1


def test_a_library_of_seeds_does_not_stand_in(refusal, tmp_path, few_proteins):
    seeds = shutil.copy(SEEDS, tmp_path)
    possum.build_library(seeds)
    assert "HMM" in refusal("hmmsearch", seeds, few_proteins)


def test_only_one_file_has_a_place_beside_it(refusal, path):
    assert "-o" in refusal("build", path, path)
    assert "-o" in refusal("build", path.parent)
    assert "No such file" in refusal("build", path.parent / "none")


def test_the_longest_unused_go_first(monkeypatch, search, entries, home, tmp_path):
    hmm, files = read_hmms()[0], {}
    for name in "abcde":
        hmm.name = name
        files[name] = write_hmms(tmp_path / name, [hmm])

    def kept_after(names):
        for name in names:
            search(files[name])
        return "".join(sorted(folder.source_of(entry)[-1] for entry in entries()))

    assert kept_after("aba") == "ab"
    (home / "00.truth").write_text("hits")
    monkeypatch.setenv("POSSUM_CACHE_SIZE", f"{2.7 * entries()[0].stat().st_size / 1024}k")
    assert kept_after("c") == "ac"
    with monkeypatch.context() as elsewhere:
        elsewhere.setattr(folder, "machine", lambda: "another node")
        search(files["a"])
    monkeypatch.setenv("POSSUM_CACHE_SIZE", "0")
    assert kept_after("de") == "ae"
    assert (home / "00.truth").exists()


def test_a_bad_limit_is_refused(monkeypatch, refusal, path, few_proteins):
    monkeypatch.setenv("POSSUM_CACHE_SIZE", "plenty")
    assert "POSSUM_CACHE_SIZE" in refusal("hmmsearch", path, few_proteins)


def test_listing_and_clearing(run, search, home, path):
    assert run("cache").out == f"{home}: 0B of 10G\n"
    search()
    left = [f"{0:040}.pslib", "ab12.truth", ".possum-ab12.part"]
    for name in [*left, "mine.pslib"]:
        (home / name).write_text("x")
    listed = [line.split()[-1] for line in run("cache").out.splitlines()[1:]]
    assert sorted(listed) == sorted([*left, str(path)])
    run("cache", "clear")
    assert os.listdir(home) == ["mine.pslib"]
