"""Arranges the help in two depths, and finds the right word for a mistyped one."""

import difflib
from argparse import SUPPRESS, Action, ArgumentParser
from collections.abc import Iterable, Mapping

GROUPS = {
    "annotate genomes, bins, transcripts and reads": ["annotate", "download", "merge", "workflow"],
    "replace HMMER": ["hmmsearch", "hmmscan", "run", "shims"],
    "prepare and inspect": ["build", "index", "info", "cache", "selftest"],
    "tune cutoffs and the filter": ["cutoffs", "calibrate", "filter"],
    "match motifs and compare families": [
        "match",
        "classify",
        "convert",
        "distributions",
        "frequencies",
        "compare",
        "repeats",
    ],
}
# The flags that -h shows, for the commands that have too many to show all.
_USUAL_FLAGS = {
    "annotate": "-o --cpu --report --call-genes --meta --six-frames --modules --coverage -E --only",
    "build": "-o --thresholds --fallback-evalue --clans --terms --columns --cpu",
    "index": "-o --call-genes --cds --genome --cpu",
    "calibrate": "-o --cut_ga --cut_tc --cut_nc --table --report --tblout --cpu",
    "filter": "-o --fasta --cut_ga -E --only --cpu",
    "match": "-o --format --pvalue --score --best --strand --background --cpu",
}
SECOND_EXAMPLES = {
    "annotate": "Pfam-A.hmm.gz gut_R1.fastq.gz gut_R2.fastq.gz --report -o reads",
    "merge": "run1 run2 --modules my_modules.tsv -o pathways",
    "build": "profiles.tar.gz --thresholds ko_list.gz -o kofam.pslib",
    "index": "genomes -o genomes.psidx",
    "info": "pfam.pslib --find kinase",
    "filter": "--cut_ga --fasta pfam.pslib genome.faa -o passed.faa",
    "match": "motifs.jaspar genome.fna --pvalue 1e-4 -o sites.tsv",
}


def command_list(purposes: Mapping[str, str]) -> str:
    """Return the commands with their purposes, under a heading for each job."""
    return "\n\n".join(
        "\n".join([f"{job}:", *(f"  {name:15}{purposes[name]}" for name in names)])
        for job, names in GROUPS.items()
    )


def _actions(parser: ArgumentParser) -> list[Action]:
    """Return a parser's arguments, which argparse has no public way to list."""
    return parser._actions  # noqa: SLF001


def shorten(parser: ArgumentParser, command: str) -> str:
    """Hide all but a command's usual flags from its help, and return the line that says so."""
    if command not in _USUAL_FLAGS:
        return ""
    usual = set(_USUAL_FLAGS[command].split())
    for action in _actions(parser):
        if action.option_strings and usual.isdisjoint(action.option_strings):
            action.help = SUPPRESS
    return f"\n{parser.prog} --help lists every option.\n"


def flags_of(parser: ArgumentParser) -> list[str]:
    """Return all flags that a parser knows."""
    return [flag for action in _actions(parser) for flag in action.option_strings]


def nearest(word: str, known: Iterable[str]) -> str:
    """Return a question that offers the nearest known word, or an empty string."""
    close = difflib.get_close_matches(word.partition("=")[0], known, 1, 0.7)
    return f" (did you mean {close[0]}?)" if close else ""
