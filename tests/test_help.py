"""The help has two depths, and its examples run."""

import re

import pytest
from support import read_hmms, write_hmms
from test_layout import flags_of
from test_manual import folder, users_files  # noqa: F401 (fixtures)

import possum
from possum import cli

OWN_COMMANDS = sorted({*cli.COMMANDS} - {"hmmsearch", "hmmscan"})


def test_the_examples_run(run, monkeypatch, users_files, server):  # noqa: F811
    monkeypatch.chdir(users_files)
    monkeypatch.setenv("XDG_DATA_HOME", str(users_files / "data"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(users_files / "cache"))
    run("download", "--from", server.address, *cli.COMMANDS["download"].examples[0].split())
    for number, name in enumerate("ab", 1):
        run("annotate", "pfam.pslib", f"genomes/{name}.faa", "-o", f"run{number}")
    hit = possum.hmmsearch("pfam.pslib", "genome.faa", cutoff="ga").hits[0]
    write_hmms(users_files / "mine.hmm", [x for x in read_hmms() if x.name == hit.family.name])
    for name, text in {
        "my_modules.tsv": "module\tname\tdefinition\nm\tmine\tGntR\n",
        "members.tsv": f"family\tprotein\n{hit.family.name}\t{hit.protein}\n",
        "my_pipeline.sh": "hmmsearch -h",
        "my_script.py": "",
    }.items():
        (users_files / name).write_text(text)
    for command, listed in cli.COMMANDS.items():
        # The workflow would take this process's place, and has its own tests.
        for words in {"workflow": (), "download": ["--list"]}.get(command, listed.examples):
            run(command, *words.split())


@pytest.mark.parametrize("command", cli.COMMANDS)
def test_help_has_phrases_and_ends_with_an_example(run, command):
    assert run(command, "--help").out.splitlines()[-1].startswith(f"  possum {command}")
    for action in flags_of(command).values():
        assert not re.match(r"\(|(of|the|for|in) ", action.help), action.help


@pytest.mark.parametrize("command", OWN_COMMANDS)
def test_the_short_help_fits_on_a_screen(run, monkeypatch, command):
    monkeypatch.setenv("COLUMNS", "80")
    short = run(command, "-h").out
    assert len(short.splitlines()) <= 40
    assert short.partition("\nexamples:\n")[2].count(f"  possum {command}") == 2
    assert f"\n  {command} " in run("--help").out


def test_the_long_help_has_the_rest_and_a_typo_gets_an_offer(run, refusal):
    assert "--rescue" in run("annotate", "--help").out
    assert "--rescue" not in run("annotate", "-h").out
    assert "did you mean annotate?" in refusal("anotate")
    assert "did you mean --report?" in refusal("annotate", "a", "b", "-o", "c", "--reprot")


@pytest.mark.parametrize(
    ("typed", "meant"), [("--threads", "--cpu"), ("--depth", "--coverage"), ("--evalue", "-E")]
)
def test_another_programs_flag_gets_an_offer(refusal, typed, meant):
    assert f"did you mean {meant}?" in refusal("annotate", "a", "b", "-o", "c", typed, "2")


@pytest.mark.parametrize(
    ("command", "older"),
    [("annotate", "--memory"), ("hmmscan", "--memory"), ("calibrate", "--relatives")],
)
def test_older_names_come_after_all_options(run, command, older):
    options, _, rest = run(command, "--help").out.partition("older names")
    assert older not in options
    assert re.search(rf"{older} +is now --", rest)
