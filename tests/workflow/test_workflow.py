"""The workflow, through possum workflow."""

import gzip
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
import zipfile
from collections import Counter

import pytest
from support import (
    POSSUM,
    REFERENCE,
    ROOT,
    SEEDS,
    outputs,
    read_hmms,
    read_records,
    read_tsv,
    tables,
    write_fasta,
    write_hmms,
)
from workflow_runs import command, sample_tables, workflow

import possum
from possum.info import describe
from possum.samples.sample_file import SampleFile
from possum.sequences.reading import Reading
from possum.workflow import batches


def test_shards_a_kill_and_new_samples(run, tmp_path, library, proteins, few_proteins):
    sheet = tmp_path / "samples.csv"
    sheet.write_text(f"Sample,path\r\nbig one,{proteins}\r\nsmall,{few_proteins}\r\n", "utf-8-sig")
    config = {"library": library, "samples": sheet, "shards": 7, "threads": 1}
    process = subprocess.Popen(command(tmp_path, config), cwd=tmp_path, start_new_session=True)
    work = tmp_path / "results" / "work" / "batch1"
    while len(list(work.glob("*.found"))) < 2:
        assert process.poll() is None
        time.sleep(0.05)
    os.killpg(process.pid, signal.SIGSTOP)
    second = subprocess.run(command(tmp_path, config), cwd=tmp_path, capture_output=True, text=True)
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    assert "another run is at work" in second.stderr

    assert "index" not in workflow(tmp_path, config)
    for sample, fasta in (("big one", proteins), ("small", few_proteins)):
        run("hmmsearch", "--cut_tc", *outputs(tmp_path / "direct"), library, fasta)
        assert sample_tables(tmp_path, sample) == tables(tmp_path / "direct")
    assert workflow(tmp_path, config) == []

    added = write_fasta(tmp_path / "added.faa", read_records(few_proteins)[:5])
    sheet.write_text(f"sample\tpath\nadded\t{added}\nbig one\t{proteins}\nsmall\t{few_proteins}\n")
    planned = subprocess.run(
        command(tmp_path, config, "-n"), cwd=tmp_path, capture_output=True, text=True
    )
    outputs_planned = re.findall(r"output: (.*)", planned.stdout + planned.stderr)
    assert set(re.findall(r"batch\d", " ".join(outputs_planned))) == {"batch2"}


def test_from_members_to_a_calibrated_library(tmp_path):
    seeds = b"//\n".join([*gzip.decompress(SEEDS.read_bytes()).split(b"//\n")[1:3], b""])
    (tmp_path / "seeds").write_bytes(re.sub(rb"#=GF (GA|TC|NC) .*\n", b"", seeds))
    members = ROOT / "resources" / "pfam7.members.tsv"
    config = {
        "families": "seeds",
        "members": members,
        "reference": REFERENCE,
        "method": "published",
    }
    assert {"cutoffs", "build", "calibrated_library", "report"} <= set(workflow(tmp_path, config))
    library = tmp_path / "results" / "library" / "calibrated.pslib"
    hits = possum.hmmsearch(library, REFERENCE, cutoff="ga").hits
    assert {(hit.family.name, hit.protein) for hit in hits} == {
        (row["family"], row["protein"])
        for row in read_tsv(members)
        if row["family"] in ("fn3", "RRM_1")
    }
    assert "by seed column" in describe(library, "fn3")
    assert "ga: expected recall" in (tmp_path / "results" / "summary.txt").read_text()
    page = (tmp_path / "results" / "report.html").read_text()
    assert re.findall("<h2>(.*)</h2>", page)[0] == "Families that need attention"


def test_from_seeds_to_the_report(tmp_path, few_proteins):
    (tmp_path / "genomes").mkdir()
    genome = write_fasta(tmp_path / "genomes" / "one.faa", read_records(REFERENCE)[1::8])
    reference = write_fasta(tmp_path / "reference", read_records(REFERENCE)[::8])
    (tmp_path / "seeds").write_bytes(
        b"//\n".join([*gzip.decompress(SEEDS.read_bytes()).split(b"//\n")[1:3], b""])
    )
    config = {
        "families": ["seeds", write_hmms(tmp_path / "m", read_hmms()[:3])],
        "method": "published",
        "reference": reference,
        "samples": "genomes",
        "cutoff": "nc",
        "family_batches": 2,
        "evaluate": True,
        "audit": 1,
    }
    assert "index" not in workflow(tmp_path, config, "calibrate")
    assert "build" not in workflow(tmp_path, config)
    results = tmp_path / "results"
    possum.calibrate(
        results / "library" / "families.pslib",
        reference,
        tmp_path / "lib",
        table=tmp_path / "table",
        missed=tmp_path / "missed",
        cutoffs=["tc", "nc"],
    )
    assert read_tsv(results / "library" / "cutoffs.tsv") == read_tsv(tmp_path / "table")
    assert read_tsv(results / "library" / "missed.tsv") == read_tsv(tmp_path / "missed")
    found, real = (
        len(possum.hmmsearch(tmp_path / "lib", genome, cutoff="nc", filter=on).hits)
        for on in (True, False)
    )
    assert len(sample_tables(tmp_path, "one")[0]) == found > 5
    calibration, hits, commonest, *rest = (results / "summary.txt").read_text().splitlines()
    assert calibration.startswith("The filter was calibrated")
    assert hits.startswith(f"{found} hits")
    name, count = Counter(row.split()[2] for row in sample_tables(tmp_path, "one")[0]).most_common(
        1
    )[0]
    assert f"{name} ({count})" in commonest
    assert f"({found} of {real} hits" in rest[0]
    assert (results / "report.html").read_text().count('<script class="chart"') == 2
    write_fasta(genome, read_records(few_proteins))
    assert workflow(tmp_path, config, "annotate", "-n") == [
        "annotate",
        "count",
        "filter",
        "index",
        "merge",
        "rerun",
    ]


def test_members_only_as_a_module(tmp_path, library, proteins):
    config = {
        "library": str(library),
        "samples": [str(proteins)],
        "scorer": "pyhmmer",
        "members_only": True,
        "results": "out",
    }
    (tmp_path / "Snakefile").write_text(
        f"module possum:\n    snakefile: {str(ROOT / 'Snakefile')!r}\n    config: {config}\n\n"
        "use rule * from possum as possum_*\n"
    )
    subprocess.run(
        [sys.executable, "-m", "snakemake", "possum_annotate", "-c1"], cwd=tmp_path, check=True
    )
    possum.annotate(library, proteins, tmp_path / "direct", cutoff="tc", members_only=True)
    for name in ("members.tsv", "counts.tsv"):
        assert read_tsv(tmp_path / "out" / name) == read_tsv(tmp_path / "direct" / name)


def test_a_bad_config_is_one_line(tmp_path, library):
    done = subprocess.run(
        command(tmp_path, {"library": library, "cutoff": "xx"}),
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert done.returncode
    assert "possum: error: the config, cutoff: 'xx'" in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize("line", ["../up\tx", "a\tx", "b", "b\tx\ty"])
def test_bad_sheets(tmp_path, line):
    (tmp_path / "sheet").write_text(f"sample\tpath\na\tx\n{line}\n")
    with pytest.raises(possum.PossumError, match="line 3"):
        batches.read_samples(str(tmp_path / "sheet"), Reading())


def test_a_thousand_genomes_make_few_batches_that_last(tmp_path):
    samples, record = {f"g{n}": SampleFile("absent") for n in range(1000)}, tmp_path / "record"
    before = batches.assign_batches(samples, record)
    assert len(before) == 10
    record.write_text(json.dumps(before))
    after = batches.assign_batches({"a": SampleFile("absent"), **samples}, record)
    assert after == {**before, "batch11": ["a"]}


def test_the_reports_keep_text_as_text(tmp_path, few_proteins):
    hmms = read_hmms()
    hmms[0].name = "</script><b>"
    libraries = [write_hmms(tmp_path / name, hmms) for name in ("<b.hmm", "two.hmm")]
    config = {"library": libraries, "samples": [few_proteins], "evaluate": True}
    workflow(tmp_path, config)
    page = (tmp_path / "results" / "report.html").read_text()
    assert "<b>" not in page
    assert "&lt;b&gt;" in page
    assert not any(text in page for text in ('src="', 'href="http', "url("))
    assert page.count("against unfiltered pyhmmer: 100.00%") == 2
    workflow(tmp_path, config, "--report", "snakemake.html")
    assert "counts.tsv" in (tmp_path / "snakemake.html").read_text()


def test_a_sheet_in_latin_1_is_read_with_a_warning(caplog, tmp_path):
    (tmp_path / "sheet").write_bytes("sample;path\nMüller;x\n".encode("latin-1"))
    assert batches.read_samples(str(tmp_path / "sheet"), Reading()) == {
        "Müller": SampleFile("x", None, "Müller")
    }
    assert "not UTF-8" in caplog.text


def dry_run(folder, *words, **environment):
    done = subprocess.run(
        [*POSSUM, "workflow", "annotate", *words],
        cwd=folder,
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    return done.returncode, done.stdout + done.stderr


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
def test_configs_as_people_write_them(tmp_path, library, few_proteins, encoding):
    text = f"# für\nlibrary: {library}\nsamples: [{few_proteins}]\nfallback_evalue: 1e-5\n"
    (tmp_path / "c.yaml").write_text(text, encoding, newline="\r\n")
    status, said = dry_run(tmp_path, "-np", "--configfile", "c.yaml")
    assert status == 0, said


def test_profiles(tmp_path, library, few_proteins):
    given = ["-n", "--config", f"library={library}", f"samples=['{few_proteins}']"]
    for name, text in {"one": "cores: 1", "bare": "keep-going: true"}.items():
        (tmp_path / name).mkdir()
        (tmp_path / name / "config.yaml").write_text(text)
    status, said = dry_run(tmp_path, *given, SNAKEMAKE_PROFILE=str(tmp_path / "one"))
    assert (status, "threads:" in said) == (0, False)
    assert dry_run(tmp_path, *given, "--profile", "bare")[0] == 0
    for name in ("slurm", "workflow/profiles/slurm"):
        status, said = dry_run(tmp_path, *given, "--profile", name)
        assert status == 0 or "pip install snakemake-executor-plugin-slurm" in said


def test_a_dead_lock_in_the_database_is_cleared(tmp_path, library, few_proteins):
    config, words = (
        {"library": library, "samples": [few_proteins]},
        ["annotate", "--persistence-backend=db"],
    )
    process = subprocess.Popen(
        command(tmp_path, config, *words), cwd=tmp_path, start_new_session=True
    )
    while not list(tmp_path.glob("results/logs/*/index.log")):
        assert process.poll() is None
        time.sleep(0.05)
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    assert "count" in workflow(tmp_path, config, *words)


def test_a_new_genome_costs_only_its_new_proteins(run, tmp_path, library, few_proteins):
    records, genomes = read_records(few_proteins), tmp_path / "genomes"
    genomes.mkdir()
    write_fasta(genomes / "old.faa", records[:-1])
    config = {
        "library": library,
        "samples": genomes,
        "group_similar": True,
        "result_cache": "memory",
    }
    assert "filter" not in workflow(tmp_path, config)
    name, _, letters = records[0]
    fasta = write_fasta(genomes / "new.faa", [*records, (f"{name}_variant", "", "W" + letters[1:])])
    assert "search" in workflow(tmp_path, config)
    summary = json.loads((tmp_path / "results" / "run.json").read_text())["summary"]
    assert summary["remembered_proteins"] == len({letters for *_, letters in records[:-1]})
    assert "were searched in full" in (tmp_path / "results" / "report.html").read_text()
    run("hmmsearch", "--cut_tc", *outputs(tmp_path / "direct"), library, fasta)
    assert sample_tables(tmp_path, "new") == tables(tmp_path / "direct")
    assert workflow(tmp_path, config) == []


def test_a_downloaded_library_and_ncbis_archive(tmp_path, monkeypatch, few_proteins):
    monkeypatch.setenv("POSSUM_LIBRARIES", str(tmp_path / "libraries"))
    (tmp_path / "dbCAN-HMMdb-V13.txt").write_bytes(
        write_hmms(tmp_path / "m", read_hmms()).read_bytes()
    )
    with zipfile.ZipFile(tmp_path / "ncbi.zip", "w") as archive:
        archive.write(few_proteins, "ncbi_dataset/data/GCF_000000001.1/protein.faa")
    config = {"library": "dbcan", "samples": "ncbi.zip", "download_from": tmp_path}
    refused = subprocess.run(command(tmp_path, config), cwd=tmp_path, capture_output=True)
    assert b"add download: true" in refused.stderr
    assert "download" in workflow(tmp_path, config | {"download": True}, "annotate")
    assert workflow(tmp_path, config | {"download": True}, "annotate") == []
    possum.annotate("dbcan", tmp_path / "ncbi.zip", tmp_path / "command")
    table = (tmp_path / "results/samples/GCF_000000001.1/domains.tsv").read_text()
    assert table == (tmp_path / "command/GCF_000000001.1.domains.tsv").read_text()
    assert table.count("\n") > 3


def test_no_stale_table_passes_for_new(tmp_path, library, few_proteins):
    records = read_records(few_proteins)
    a, e = (write_fasta(tmp_path / f"{name}.faa", records) for name in "ae")

    def domains(samples, **settings):
        config = {"library": library, "samples": samples, **settings}
        words = command(tmp_path, config, "annotate")
        done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, check=True)
        return len(read_tsv(tmp_path / "results/samples/a/domains.tsv")), done.stderr

    all_domains, _ = domains([a], formats=["mapper"])
    shutil.rmtree(tmp_path / ".snakemake")
    fewer, said = domains([a, e], min_coverage=0.99)
    assert fewer < all_domains
    assert re.search(r"earlier run's tables remain.*a/mapper\.tsv", said)
    domains([a], min_coverage=0.99)
    assert not list(tmp_path.glob("results/batches/batch2.*.json"))


def test_a_change_of_groups_needs_no_search(tmp_path, library, few_proteins):
    for group in ("wet", "dry"):
        (tmp_path / "sheet.tsv").write_text(f"sample\tpath\tgroup\na\t{few_proteins}\t{group}\n")
        rules = workflow(tmp_path, {"library": library, "samples": "sheet.tsv"}, "annotate")
        assert read_tsv(tmp_path / "results/families.tsv")[0][f"{group}_share"] == "1.0"
    assert not {"index", "search", "merge"}.intersection(rules)
