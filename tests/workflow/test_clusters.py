"""What the workflow needs on a cluster: light jobs, fitting requests, and any storage."""

import json
import os
import re
import shutil
import subprocess
import zipfile

import pytest
from support import needed_program, read_hmms, read_records, read_tsv, write_fasta, write_hmms
from workflow_runs import as_annotate_names_them, command, tables_in, workflow

import possum
from possum.workflow import batches
from possum.workflow.layout import Layout


@pytest.fixture
def config(tmp_path, library, few_proteins):
    (tmp_path / "genomes").mkdir()
    for name, step in (("a", 1), ("b", 2)):
        write_fasta(tmp_path / "genomes" / f"{name}.faa", read_records(few_proteins)[::step])
    shutil.copy(library, tmp_path / "pfam.pslib")
    return {"library": "pfam.pslib", "samples": "genomes", "cutoff": "ga"}


def assert_is_as_annotate(folder, results="results"):
    shutil.rmtree(folder / "own", ignore_errors=True)
    possum.annotate(folder / "pfam.pslib", folder / "genomes", folder / "own")
    assert as_annotate_names_them(folder / results) == tables_in(folder / "own")


def test_a_dry_run_writes_nothing(tmp_path, config):
    assert {"index", "search", "merge", "count"} <= set(workflow(tmp_path, config, "-n"))
    assert not (tmp_path / "results").exists()


def test_older_replacements_and_lost_tables_are_noticed(tmp_path, config, few_proteins):
    table = "results/samples/b/best.tsv"
    assert "count" not in workflow(tmp_path, config, table)
    assert read_tsv(tmp_path / table)
    workflow(tmp_path, config, "annotate")

    write_fasta(tmp_path / "genomes" / "a.faa", read_records(few_proteins)[:4])
    os.utime(tmp_path / "genomes" / "a.faa", (1, 1))
    assert "index" in workflow(tmp_path, config, "annotate", "-n")
    possum.build_library(write_hmms(tmp_path / "m", read_hmms()[1:]), tmp_path / "pfam.pslib")
    os.utime(tmp_path / "pfam.pslib", (1, 1))
    workflow(tmp_path, config, "annotate")
    assert_is_as_annotate(tmp_path)
    os.utime(tmp_path / "pfam.pslib", (2, 2))
    assert {"search", "index"} & set(workflow(tmp_path, config, "annotate")) == {"search"}

    (tmp_path / table).unlink()
    assert workflow(tmp_path, config, "annotate") == ["annotate", "count", "merge_batch1"]
    assert_is_as_annotate(tmp_path)
    shutil.rmtree(tmp_path / "results" / "work")
    assert workflow(tmp_path, config, "annotate") == []


def test_results_of_the_last_release_are_taken_up(tmp_path, config):
    """Its tables are newer than all inputs, and Snakemake has no record of how they were made."""
    earlier = {
        "batches.json": json.dumps({"batch1": [], "batch2": ["b", "removed"]}),
        **dict.fromkeys(["counts.tsv", "run.json", "samples/b/best.tsv"], "outdated"),
        **dict.fromkeys(["work/batch2/facts.json", "work/batch2/proteins.psidx"], "outdated"),
    }
    for name, text in earlier.items():
        (tmp_path / "results" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "results" / name).write_text(text)
    workflow(tmp_path, config, "annotate")
    assert_is_as_annotate(tmp_path)
    record = json.loads((tmp_path / "results" / "batches.json").read_text())
    assert record == {"batch2": ["b"], "batch3": ["a"]}


def test_a_job_looks_only_at_its_own_batch(tmp_path, monkeypatch, config):
    workflow(tmp_path, config, "--until", "index")
    monkeypatch.chdir(tmp_path)
    planned = Layout(config)
    monkeypatch.setattr(batches, "read_samples", lambda *_: pytest.fail("it lists the samples"))
    job = Layout(config, ["--target-jobs", "search:batch=batch1,library=batch7", "--cores", "1"])
    assert job.own_batches == ["batch1"]
    assert job.batches["batch1"] == planned.batches["batch1"]
    assert job.plan("batch1") == planned.plan("batch1")
    assert Layout(config, ["--target-jobs", "build:"]).own_batches == []


@pytest.mark.parametrize("prefix", ["", "store"])
def test_a_storage_plugin(tmp_path, config, prefix):
    needed_program("rsync")
    (tmp_path / "families").mkdir()
    write_hmms(tmp_path / "families" / "all.hmm", read_hmms())
    (tmp_path / "families").rename(tmp_path / "pfam")
    (tmp_path / "list").write_text("".join(f"{hmm.name}\n" for hmm in read_hmms()))
    words = [
        "annotate",
        "--default-storage-provider",
        "fs",
        "--local-storage-prefix",
        "scratch",
        *(["--default-storage-prefix", prefix] if prefix else []),
        "--shared-fs-usage",
        "persistence",
        "software-deployment",
        "sources",
        "source-cache",
    ]
    config |= {"library": "./pfam", "only": "list", "shards": 2}
    workflow(tmp_path, config, *words)
    assert_is_as_annotate(tmp_path, os.path.join(prefix, "results"))
    assert workflow(tmp_path, config, *words) == []


def test_a_file_system_without_flock(tmp_path, monkeypatch, config):
    (tmp_path / "sitecustomize.py").write_text(
        "import errno, fcntl\ndef refuse(*_):\n    raise OSError(errno.ENOSYS, 'no')\n"
        "fcntl.flock = refuse\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert "index" in workflow(tmp_path, config, "--until", "index")


def test_a_request_follows_from_the_member_and_not_from_its_archive(tmp_path, config):
    with open(tmp_path / "ncbi.zip", "w+b") as file, zipfile.ZipFile(file, "w") as archive:
        archive.write(tmp_path / "genomes/a.faa", "ncbi_dataset/data/GCF_900000001.1/protein.faa")
        archive.start_dir = 20 << 30  # a hole, which takes no room
    words = command(tmp_path, config | {"samples": "ncbi.zip"}, "-n", "--default-resources")
    planned = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, check=True)
    resources = re.search(r"(?s)rule index:.*?resources: (.*?)\n", planned.stdout + planned.stderr)
    amounts = dict(re.findall(r"(\w+)=(\d+)", resources[1]))
    assert max(int(amounts["mem_mb"]), int(amounts["disk_mb"])) <= 1000
    assert amounts["runtime"] == "10"
