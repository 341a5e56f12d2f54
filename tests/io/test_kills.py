"""Kills, full disks and users' own files: nothing is lost, and no result is mixed in silence."""

import errno
import itertools
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from support import POSSUM, hmm_of, random_protein, write_fasta, write_hmms

import possum
from possum.io import leftovers
from possum.io.folders import UNFINISHED

A, B = random_protein(90, 1), random_protein(110, 2)
# A fork for each command, which fails at its nth operation on a file under the working directory.
FAILING_RUNS = """
import errno, os, signal, sys
import possum.annotation.annotate, possum.catalogue.download
from possum import cli
EVENTS = ("open", "os.rename", "os.remove", "os.mkdir", "os.rmdir", "os.link", "os.chmod")
for line in sys.stdin:
    how, left, *words = line.split()
    if not (child := os.fork()):
        left = int(left)
        def fail(event, arguments):
            global left
            path = str(arguments[0]) if event in EVENTS else "/"
            if not path.startswith("/") or path.startswith(os.getcwd()):
                left -= 1
                if left == -1 and how == "kill":
                    os.kill(os.getpid(), signal.SIGKILL)
                elif left == -1:
                    raise OSError(errno.ENOSPC, "No space left on device")
        sys.addaudithook(fail)
        status = cli.run(words)
        os._exit(status if left < 0 else 100 + status)
    print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
"""


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("POSSUM_LIBRARIES", "libraries")
    write_hmms(tmp_path / "m.hmm", [hmm_of(A, "a", 25), hmm_of(B, "b", 25)])
    possum.build_library("m.hmm", "m.pslib")
    for folder, letters in (("old", A), ("new", B)):
        os.mkdir(folder)
        write_hmms(tmp_path / folder / "dbCAN.hmm", [hmm_of(letters, folder)])
        for sample in "xy":
            write_fasta(tmp_path / folder / f"{sample}.faa", [(folder, "", letters)])


def failing_at_each_step(how, command):
    """Yield before and after each run, until one has come to its end without a fault."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    with subprocess.Popen([sys.executable, "-c", FAILING_RUNS], env=environment, **pipes) as runs:

        def run(step):
            print(how, step, command, "--quiet --cpu 1", file=runs.stdin, flush=True)
            return int(runs.stdout.readline())

        for step in itertools.count():
            yield lambda step=step: run(step)


def files_in(folder, hidden=False):
    paths = {str(p.relative_to(folder)): p for p in Path(folder).rglob("*")}
    shown = {name: p for name, p in paths.items() if hidden or not name.startswith(".")}
    # Of run.json the seconds differ, so only the samples' folder counts.
    return {
        name: b"new/x" in p.read_bytes() if name == "run.json" else p.is_file() and p.read_bytes()
        for name, p in shown.items()
    }


@pytest.mark.parametrize("how", ["kill", "full"])
def test_annotate_fails_at_each_file_operation(how):
    def annotate(samples, output):
        possum.annotate("m.pslib", samples, output, write_sequences="proteins", cpus=1)
        return files_in(output)

    states, seen = {"old": annotate("old", "before"), "new": annotate("new", "after")}, set()
    for run in failing_at_each_step(how, "annotate m.pslib new --sequences proteins -o out"):
        shutil.rmtree("out", ignore_errors=True)
        shutil.copytree("before", "out")
        status, found = run(), files_in("out")
        state = "marked" if UNFINISHED in found else next(k for k in states if states[k] == found)
        assert state == "new" or status not in (0, 100)
        seen.add(state)
        annotate("new", "out")
        assert files_in("out", hidden=True) == states["new"]
        if status == 100:
            break
    assert seen == {"old", "marked", "new"}


@pytest.mark.parametrize("how", ["kill", "full"])
def test_download_fails_at_each_file_operation(how):
    seen = set()
    possum.download("dbcan", source="old", folder="before")
    for run in failing_at_each_step(how, "download dbcan --from new"):
        shutil.rmtree("libraries", ignore_errors=True)
        shutil.copytree("before", "libraries")
        status = run()
        (family,) = possum.open_library("dbcan")
        assert family.name == "new" or status not in (0, 100)
        seen.add(family.name)
        possum.download("dbcan", source="new", cpus=1)
        assert [x for x in os.listdir("libraries") if ".replaced" not in x] == ["dbcan.pslib"]
        if status == 100:
            break
    assert seen == {"old", "new"}


def test_a_replaced_library_keeps_a_name_for_a_while(monkeypatch):
    possum.download("dbcan", source="old")
    with open("libraries/dbcan.pslib", "rb") as in_use:
        for _ in range(2):  # the second changes nothing
            possum.download("dbcan", source="new")
        assert (os.fstat(in_use.fileno()).st_nlink, len(os.listdir("libraries"))) == (1, 2)
        monkeypatch.setattr(leftovers, "KEPT_DAYS", -1)
        possum.download("dbcan", source="old")
        assert os.fstat(in_use.fileno()).st_nlink == 0


@pytest.mark.parametrize(("kind", "is_remote"), [("nfs4", True), ("ext4", False)])
def test_a_network_file_system_is_recognised(tmp_path, kind, is_remote):
    device = os.stat(tmp_path).st_dev
    Path("mounts").write_text(f"1 1 {os.major(device)}:{os.minor(device)} / / rw - {kind} x rw\n")
    assert leftovers.is_on_network(tmp_path, "mounts") == is_remote


def test_only_the_partial_files_of_dead_runs_are_cleared():
    script = "from possum.io.leftovers import partial_name; open(partial_name(), 'w')"
    subprocess.run([sys.executable, "-c", script], check=True)
    living = [leftovers.partial_name(), f".possum-{'0' * 16}-1-{'0' * 8}.part"]
    for name in living:
        Path(name).touch()
    subprocess.run([*POSSUM, "hmmsearch", "-o", "hits", "m.pslib", "new/x.faa"], check=True)
    assert {path.name for path in Path().glob(".possum-*")} == set(living)


def test_no_file_of_the_users_is_replaced_or_deleted(refusal):
    os.mkdir("sequences")
    write_fasta(Path("sequences/b.faa"), [("candidate", "", A)])
    possum.annotate("m.pslib", "sequences/b.faa", ".", write_sequences="proteins")
    assert sorted(os.listdir("sequences")) == ["a.faa", "b.faa"]
    Path("x.gff3").write_text("my own annotation\n")
    assert "x.gff3: an output has this name" in refusal("annotate", "m.pslib", "new", "-o", ".")
    assert Path("x.gff3").read_text() == "my own annotation\n"

    possum.annotate("m.pslib", "old", "out", write_sequences="proteins")
    Path("out/sequences/a.faa").write_text(">aligned by hand\nMK--V\n")
    possum.annotate("m.pslib", "new", "out", write_sequences="proteins")
    assert sorted(os.listdir("out/sequences")) == ["a.faa", "b.faa"]


def test_jobs_may_share_a_folder():
    samples = [write_fasta(Path(f"s{n}.faa"), [("p", "", A)]) for n in range(8)]
    for _ in range(2):
        with ThreadPoolExecutor(8) as pool:
            assert all(pool.map(lambda each: possum.annotate("m.pslib", each, "out").hits, samples))
    listed = json.loads(Path("out/run.json").read_text())["files"]
    assert {*listed, "run.json"} == set(os.listdir("out"))
    assert len(listed) == 8 * 4 + 3


def test_a_folder_whose_record_lists_no_files_is_still_taken_up():
    possum.annotate("m.pslib", "old", "out", write_sequences="proteins")
    os.unlink("out/run.json")
    possum.annotate("m.pslib", "new", "out", write_sequences="proteins")
    assert os.listdir("out/sequences") == ["b.faa"]
    os.unlink("out/run.json")
    Path("out/families.tsv").write_text("my own list\n")
    with pytest.raises(possum.PossumError, match="no earlier run wrote it"):
        possum.annotate("m.pslib", "new", "out")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_ends_a_run_that_is_deep_in_native_code(number):
    script = (
        "import hashlib, sys; from possum import cli\n"
        "cli.run = lambda _: print(flush=True) or hashlib.pbkdf2_hmac('sha1', b'', b'', 2**30)\n"
        "cli.main()"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as process:
        try:
            process.stdout.readline()
            time.sleep(0.2)
            process.send_signal(number)
            assert process.wait(60) == 128 + number
        finally:
            process.kill()


@pytest.mark.parametrize(
    ("error", "said"),
    [
        (RuntimeError("can't start new thread"), "lower --cpu"),
        (OSError(errno.ENOMEM, "Cannot allocate memory"), "out of memory"),
        (ImportError("x.so: failed to map segment from shared object"), "out of memory"),
    ],
)
def test_a_lack_of_threads_or_memory_is_one_line(refusal, monkeypatch, error, said):
    def fail(*_):
        raise error

    monkeypatch.setattr("threading.Thread.start", fail)
    assert said in refusal("annotate", "m.pslib", "new", "-o", "out")


@pytest.mark.skipif(sys.platform != "linux", reason="others ignore the limit")
def test_fewer_threads_run_in_a_small_address_space():
    command = [*POSSUM, "annotate", "--cpu", "64", "m.pslib", "new", "-o", "out"]
    limited = ["sh", "-c", 'ulimit -v 1000000; exec "$@"', "sh", *command]
    done = subprocess.run(limited, capture_output=True, text=True, check=True)
    assert "leaves room for 6 threads" in done.stderr
