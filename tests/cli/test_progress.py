"""Each long step shows its progress on a terminal."""

import re
import sys

import pytest

import possum
from possum.cli import terminal
from possum.errors import log


@pytest.fixture
def on_a_terminal(monkeypatch, capfd):
    """Returns a function that makes stderr pass for a terminal, on which every step is slow."""
    monkeypatch.setattr(terminal, "_DELAY_OF_STEPS", 0)
    return lambda: monkeypatch.setattr(sys.stderr, "isatty", lambda: True, raising=False)


def labels(err):
    return set(re.findall(r"\r([a-z][^\r%]*?) +\d+%\|", err))


def test_the_steps_of_a_download_and_an_annotation(
    run, on_a_terminal, server, tmp_path, few_proteins
):
    on_a_terminal()
    shown = labels(run("download", "pfam", "--from", server.address, "--to", tmp_path).err)
    assert shown >= {"reading Pfam-A.hmm.gz", "measuring the families", "finding related families"}
    words = "annotate", tmp_path / "pfam.pslib", few_proteins, "-o", tmp_path / "out"
    assert labels(run(*words).err) >= {"reading few.faa", "searching", "writing the tables"}
    assert not run(*words, "--quiet").err


def test_python_callers_see_nothing(on_a_terminal, capfd, tmp_path, hmm_file):
    on_a_terminal()
    possum.build_library(hmm_file, tmp_path / "library")
    assert not capfd.readouterr().err


def test_a_warning_does_not_land_on_a_bar(on_a_terminal, capfd):
    on_a_terminal()
    with terminal.speaking(False), terminal.progress_bar("working") as progress:
        progress(0.5)
        log.warning("odd")
    assert " left\r\x1b[Kpossum: warning: odd\n" in capfd.readouterr().err
