"""Arranges the help in two depths, and finds the right word for a mistyped one."""

import difflib
from argparse import SUPPRESS, Action, ArgumentParser
from collections.abc import Collection

from possum.cli.commands import BY_JOB, COMMANDS

# What other programs call these flags. By spelling alone, --threads would be taken for --reads.
_IN_OTHER_PROGRAMS = {
    "--cpu": ("--threads", "--num-threads", "--num_threads", "--cores", "--jobs", "-t", "-j"),
    "--coverage": ("--depth", "--depths", "--abundance"),
    "--output": ("--out", "--outdir", "--out-dir", "--output-dir"),
    "-E": ("--evalue", "--e-value", "-e"),
}


def command_list() -> str:
    """Return the commands with their purposes, under a heading for each job."""
    return "".join(
        f"\n{job}:\n" + "".join(f"  {name:15}{own.purpose}\n" for name, own in commands.items())
        for job, commands in BY_JOB.items()
    )


def examples(command: str) -> str:
    """Return a command's examples under their heading."""
    lines = (f"  possum {command} {words}".rstrip() for words in COMMANDS[command].examples)
    return "\n".join(["\nexamples:", *lines, ""])


def _actions(parser: ArgumentParser) -> list[Action]:
    """Return a parser's arguments, which argparse has no public way to list."""
    return parser._actions  # noqa: SLF001


def shorten(parser: ArgumentParser, command: str) -> str:
    """Hide all but a command's usual flags from its help, and return the line that says so."""
    if not (usual := set(COMMANDS[command].usual_flags.split())):
        return ""
    for action in _actions(parser):
        if action.option_strings and usual.isdisjoint(action.option_strings):
            action.help = SUPPRESS
    return f"\n{parser.prog} --help lists every option.\n"


def older_names(parser: ArgumentParser) -> str:
    """Return the list of a parser's renamed flags, which are hidden among its options."""
    actions = [action for action in _actions(parser) if action.option_strings]
    current = {x.dest: x.option_strings[-1] for x in actions if x.help != SUPPRESS}
    lines = [
        f"  {x.option_strings[0]:22}is now {current[x.dest]}" for x in actions if x.help == SUPPRESS
    ]
    return "\n".join(["\nolder names, which still work:", *lines, ""]) if lines else ""


def flags_of(parser: ArgumentParser) -> list[str]:
    """Return all flags that a parser knows."""
    return [flag for action in _actions(parser) for flag in action.option_strings]


def nearest(word: str, known: Collection[str]) -> str:
    """Return a question that offers the known word nearest in meaning or spelling, or nothing."""
    word = word.partition("=")[0]
    meant = [flag for flag in known if word in _IN_OTHER_PROGRAMS.get(flag, ())]
    close = meant or difflib.get_close_matches(word, known, 1, 0.7)
    return f" (did you mean {close[0]}?)" if close else ""
