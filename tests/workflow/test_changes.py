"""Whatever changes between two jobs, the tables are a fresh run's, or the run stops."""

import os
import random
import shutil
import subprocess

import pytest
from support import hmm_of, random_protein, read_hmms, read_records, write_fasta, write_hmms
from workflow_runs import as_annotate_names_them, command, tables_in, workflow

import possum
from possum.workflow import requests

RULES = ("index", "search", "merge", "count")
CHANGES = ("library", "hmms", "setting", "input")
# Each change comes once with Snakemake's hidden folder and once without, after a seeded job.
CASES = [
    (change, rule, keeps_state)
    for keeps_state in (True, False)
    for change, rule in zip(CHANGES, random.Random(keeps_state).sample(RULES, 4), strict=True)
]


@pytest.fixture
def config(tmp_path, library, few_proteins):
    (tmp_path / "genomes").mkdir()
    write_fasta(tmp_path / "genomes" / "a.faa", read_records(few_proteins))
    write_hmms(tmp_path / "m.hmm", read_hmms())
    shutil.copy(library, tmp_path / "m.pslib")
    return {"library": "m.pslib", "samples": "genomes", "cutoff": "ga"}


def change_one(kind, folder, config):
    """Change one thing, and date it back so that Snakemake's own check does not notice."""
    if kind == "setting":
        config["threshold_scale"] = 3
        return
    path = folder / ("genomes/a.faa" if kind == "input" else config["library"])
    if kind == "input":
        write_fasta(path, read_records(path)[::2])
    else:
        hmms = write_hmms(folder / "m.hmm", read_hmms()[::-1])
        if kind == "library":
            possum.build_library(hmms, path)
    os.utime(path, (1, 1))


def assert_is_fresh(folder, config):
    options = {key: config[key] for key in config.keys() - {"library", "samples"}}
    possum.annotate(folder / config["library"], folder / "genomes", folder / "own", **options)
    assert as_annotate_names_them(folder / "results") == tables_in(folder / "own")


@pytest.mark.parametrize(("kind", "rule", "keeps_state"), CASES)
def test_a_change_between_two_runs(tmp_path, config, kind, rule, keeps_state):
    config["library"] = "m.hmm" if kind == "hmms" else "m.pslib"
    workflow(tmp_path, config, "annotate", "--until", rule)
    change_one(kind, tmp_path, config)
    if not keeps_state:
        shutil.rmtree(tmp_path / ".snakemake")
    workflow(tmp_path, config, "annotate")
    assert_is_fresh(tmp_path, config)


@pytest.mark.parametrize(("kind", "rule"), [("library", "merge"), ("input", "count")])
def test_a_change_while_a_job_waits(tmp_path, config, kind, rule):
    words = [*command(tmp_path, config, "annotate"), "--cores", "1"]
    with subprocess.Popen(words, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as run:
        next(line for line in run.stderr if line.endswith(f"rule {rule}:\n"))
        change_one(kind, tmp_path, config)
        said = run.stderr.read()
    assert run.returncode
    assert said.count("possum: error:") == said.count("has changed since it was made") == 1
    workflow(tmp_path, config, "annotate")
    assert_is_fresh(tmp_path, config)


def test_a_users_files_among_the_sequences_stay(tmp_path, config):
    (tmp_path / "genomes").rename(tmp_path / "sequences")
    (tmp_path / "sequences" / "markers.treefile").write_text("(a);")
    config |= {"samples": "sequences/a.faa", "results": ".", "sequences": "proteins"}
    del config["cutoff"]
    workflow(tmp_path, config, "annotate", "--config", "T=20")
    before = {path.name for path in (tmp_path / "sequences").iterdir()}
    workflow(tmp_path, config, "annotate", "--config", "E=1e-300")
    after = {path.name for path in (tmp_path / "sequences").iterdir()}
    assert {"a.faa", "markers.treefile"} <= after < before


def test_a_request_covers_the_longest_model_with_the_longest_protein(tmp_path):
    possum.build_library(write_hmms(tmp_path / "m", [hmm_of(random_protein(900), "m")]))
    fasta = write_fasta(tmp_path / "p", [("p", "", random_protein(90_000))])
    possum.build_index(fasta, tmp_path / "i")
    one, eight = (requests.to_score(tmp_path / "m.pslib", tmp_path / "i", n) for n in (1, 8))
    assert 8 * 81 < one < eight < 3 * one
