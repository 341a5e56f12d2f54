"""The help is short, and its examples run."""

from test_manual import folder  # noqa: F401 - a fixture

from possum import cli


def test_the_examples_in_the_help_run(run, monkeypatch, folder):  # noqa: F811
    monkeypatch.chdir(folder)
    for number, name in enumerate("ab", 1):
        run("annotate", "pfam.pslib", f"genomes/{name}.faa", "-o", f"run{number}")
    for command, (_, example) in cli.COMMANDS.items():
        if command != "workflow":  # it would take this process's place
            run(command, *example.split())
    (folder / "my_modules.tsv").write_text("module\tname\tdefinition\nm\tmine\tGntR\n")
    for command, example in cli.help.SECOND_EXAMPLES.items():
        run(command, *example.split())
