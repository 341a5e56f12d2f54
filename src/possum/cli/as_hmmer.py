"""Imitates what callers expect of HMMER's command line: its banner and abbreviated flags."""

from possum.version import __version__

PURPOSES = {
    "hmmsearch": "search profile(s) against a sequence database",
    "hmmscan": "search sequence(s) against a profile database",
}
_SHARED_FLAGS = (
    "--tblout --domtblout --pfamtblout --acc --noali --notextw --textw --domE --domT --incE --incT "
    "--incdomE --incdomT --cut_ga --cut_nc --cut_tc --max --F1 --F2 --F3 --nobias --nonull2 --domZ "
    "--seed --cpu"
)


def long_flags(program: str) -> list[str]:
    """Return the long flags that HMMER's own ``hmmsearch`` or ``hmmscan`` takes."""
    return [*_SHARED_FLAGS.split(), "--qformat" if program == "hmmscan" else "--tformat"]


def banner(program: str) -> str:
    """Return the first lines of help for ``hmmsearch`` or ``hmmscan``, or "" for other commands.

    The first two lines are as in HMMER, because callers read the version from them.
    """
    if program not in PURPOSES:
        return ""
    return (
        f"# {program} :: {PURPOSES[program]}\n# HMMER 3.4 (Aug 2023); http://hmmer.org/\n"
        f"# This is not HMMER itself, but possum {__version__}, which is compatible with it.\n"
    )


def spelled_out(argv: list[str]) -> list[str]:
    """Return the command line with HMMER's abbreviated flags, such as ``--domtbl``, in full.

    ``argv[0]`` is the program's name. possum's own flags cannot be abbreviated.
    """

    def whole(word: str) -> str:
        """Expand a word that starts exactly one of HMMER's flags, and return others unchanged."""
        start, equals, value = word.partition("=")
        flags = [flag for flag in long_flags(argv[0]) if flag.startswith(start)]
        return flags[0] + equals + value if len(flags) == 1 and len(start) > 2 else word

    return [*map(whole, argv)]
