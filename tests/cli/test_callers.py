"""What programs that call HMMER expect: their command lines and probes are replayed here."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest
from support import (
    ECOLI,
    POSSUM,
    hmmer_program,
    random_protein,
    read_hmms,
    read_records,
    rows,
    write_fasta,
    write_hmms,
)

from possum import cli

HMMER_FOLDER = str(Path(hmmer_program("hmmsearch")).parent)
CALLS = {
    "KofamScan": "hmmsearch --cpu=1 -o/dev/null -T0 --tblout=$1 one.hmm p.faa",
    "pfam_scan": "hmmscan --notextw --cpu 2 --cut_ga --domtblout $1 all.hmm p.faa >/dev/null",
    "Prokka": "cat p.faa | hmmscan --noali --notextw --acc -E 1e-09 --cpu 1 all.hmm /dev/stdin >$1",
    "BUSCO": "hmmsearch --domtblout $1 --cpu 1 one.hmm p.faa >/dev/null",
    "MacSyFinder": 'hmmsearch --cpu 1 -o "$1" --cut_ga "one.hmm" "p.faa"',
    "GTDB-Tk": "hmmsearch --notextw --cpu 1 --cut_ga all.hmm p.faa >$1 2>&1",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory, hmm_file, few_proteins):
    folder = tmp_path_factory.mktemp("a caller's folder")
    write_hmms(folder / "one.hmm", read_hmms()[:1])
    shutil.copy(few_proteins, folder / "p.faa")
    pressed = shutil.copy(hmm_file, folder / "all.hmm")
    subprocess.run([hmmer_program("hmmpress"), pressed], check=True, capture_output=True)
    assert cli.run(["shims", str(folder / "shims")]) == 0
    (folder / "tools").mkdir()
    for tool in ("cat", "wc"):
        (folder / "tools" / tool).symlink_to(shutil.which(tool))
    return folder


def call(folder, line, *path, check=True):
    """Its output file."""
    environment = {**os.environ, "PATH": ":".join(map(str, [*path, folder / "tools"]))}
    command = ["/bin/sh", "-c", line, "sh", "out"]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "") or not check
    return folder / "out"


@pytest.mark.parametrize("client", CALLS)
def test_a_client_gets_hmmers_results(folder, client):
    def results(*path):
        lines = rows(call(folder, CALLS[client], *path))
        return [line.split() for line in lines if not line.startswith("Passed ")]

    expected = results(HMMER_FOLDER)
    assert results(folder / "shims") == expected != []
    assert "possum" in (folder / "out").read_text()
    assert results(folder / "shims", HMMER_FOLDER) == expected
    assert "possum" not in (folder / "out").read_text()


def test_a_large_job_and_our_own_inputs_stay_with_possum(folder, library):
    (folder / "many.hmm").write_text((folder / "all.hmm").read_text() * 3)
    shutil.copy(library, folder / "all.pslib")
    shutil.copy(ECOLI, folder / "genome.faa.gz")
    for arguments in ("many.hmm genome.faa.gz", "all.pslib p.faa", "--quiet one.hmm p.faa"):
        line = f"hmmsearch --cut_ga -o $1 {arguments}"
        assert "possum" in call(folder, line, folder / "shims", HMMER_FOLDER).read_text()


def test_two_sets_of_shims_do_not_loop_and_hmmer_is_not_overwritten(run, refusal, folder):
    run("shims", folder / "more")
    assert rows(call(folder, CALLS["BUSCO"], folder / "shims", folder / "more"))
    (folder / "bin").mkdir()
    shutil.copy(hmmer_program("hmmscan"), folder / "bin")
    assert "another program" in refusal("shims", folder / "bin")


@pytest.mark.parametrize("program", ["hmmsearch", "hmmscan"])
def test_version_probes(folder, program):
    theirs, ours = (
        call(folder, f"{program} -h >$1", path).read_text().splitlines()
        for path in (HMMER_FOLDER, folder / "shims")
    )
    assert ours[:2] == [f"# {program} ::{theirs[0].partition('::')[2]}", theirs[1]]
    assert "possum" in ours[2]
    assert sum(bool(re.match(r"# HMMER\s+3\.4", line)) for line in ours) == 1


def test_a_warning_comes_after_the_report_and_only_for_what_is_left_out(folder, tmp_path):
    records = read_records(folder / "p.faa")
    write_fasta(tmp_path / "twice", records * 2)
    write_fasta(tmp_path / "giant", [("giant", "", random_protein(100_001)), *records])

    def merged(*words):
        environment = {**os.environ, "XDG_CACHE_HOME": str(tmp_path / "twice")}
        command = [*POSSUM, "hmmsearch", folder / "one.hmm", *words]
        both = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        return subprocess.run(command, env=environment, text=True, **both).stdout.splitlines()

    assert merged(tmp_path / "twice")[-1] == "[ok]"
    first, *_, end, warning = merged(tmp_path / "giant")
    assert (first[:14], end, warning[:25]) == (
        "# hmmsearch ::",
        "[ok]",
        "possum: warning: skipping",
    )
    assert merged("--quiet", tmp_path / "giant")[-1] == "[ok]"


def test_quiet_silences_every_command(run, tmp_path, library, few_proteins):
    assert run("index", "--quiet", few_proteins, "-o", tmp_path / "index").err == ""
    assert run("annotate", "--quiet", library, few_proteins, "-o", tmp_path).err == ""


def test_an_output_that_exists_keeps_its_inode_and_mode(
    run, refusal, tmp_path, library, few_proteins
):
    with tempfile.NamedTemporaryFile("r+", dir=tmp_path) as table:
        table.write("old\n" * 9999)
        table.flush()
        refusal("hmmsearch", "--tblout", table.name, library, tmp_path / "missing")
        assert Path(table.name).read_text() == "old\n" * 9999
        run("hmmsearch", "--cut_ga", "--tblout", table.name, library, few_proteins)
        table.seek(0)
        assert table.read().endswith("# [ok]\n")
        assert os.stat(table.name).st_mode & 0o777 == 0o600
    assert not os.listdir(tmp_path)
    os.link(shutil.copy(few_proteins, tmp_path / "a"), tmp_path / "b")
    assert "already an input" in refusal("hmmsearch", "-o", tmp_path / "b", library, tmp_path / "a")
