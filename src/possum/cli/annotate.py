"""Implements ``possum annotate``, which finds the families and domains of genomes."""

import json
from argparse import ArgumentParser, Namespace
from pathlib import Path

import possum
from possum.annotation import run_record
from possum.annotation.choices import OTHER_OUTPUTS, Naming, TableChoices
from possum.annotation.joint import abundance, counts, modules
from possum.annotation.selection import KEPT_DOMAINS, Selection
from possum.cli import common, searching, terminal
from possum.errors import PossumError
from possum.search.options import REUSE, Options


def configure(parser: ArgumentParser) -> None:
    """Add the arguments of ``possum annotate``."""
    searching.add_search(parser, "each family's own cutoff", several=True)
    parser.add_argument(
        "-o", "--output", required=True, metavar="DIR", help="write the tables to this folder"
    )
    searching.add_verbose(parser)
    common.add_group(parser, Selection, KEPT_DOMAINS)
    common.add_group(parser, TableChoices, OTHER_OUTPUTS)
    common.add_group(parser, Options, REUSE)
    searching.add_rare(parser)


def _files_to_open(arguments: Namespace) -> list[str]:
    """Return a line on each of the main files that a finished run has written."""
    record = json.loads(Path(arguments.output, run_record.NAME).read_bytes())
    samples, given = record["inputs"], common.given(arguments)
    sample = "SAMPLE" if samples[1:] else samples[0]["sample"]
    library = "LIBRARY/" if record["libraries"][1:] else ""
    are_reads = "reads" in samples[0]
    files = {}
    if given.get("report"):
        files["report.html"] = "an overview with figures, for a browser"
    if given.get("modules"):
        files[modules.NAME] = "how complete each module is, from 0 to 1; no row means 0"
    if given.get("coverage"):
        files[library + abundance.NAME] = "each family's depth, summed over all genomes or bins"
    if are_reads:
        files[library + counts.PER_MILLION] = "each family's count in a million reads or pairs"
    else:
        if not given.get("members_only"):
            proteins = Naming.COMMAND.path(sample, "proteins.tsv")
            files[proteins] = "each protein, with its families and its function"
        files[library + "counts.tsv"] = "each family's number of proteins in each sample"
    files[library + "families.tsv"] = "the families found, with descriptions and totals"
    return [f"  {name:{max(map(len, files))}}  {what}" for name, what in files.items()]


def run(arguments: Namespace) -> None:
    """Annotate the genomes, write the tables, and say what was found and where it is."""
    if {"-1", "-2"} <= {*arguments.sequences}:  # argparse takes these for numbers
        raise PossumError("-1 and -2 are not needed for paired reads; just list both files")
    with terminal.progress_bar("searching") as progress:
        summary = possum.annotate(
            **common.given(arguments), progress=progress, command=arguments.command
        )
    searching.report(summary, arguments)
    lines = [f"the tables are in {arguments.output}; start with", *_files_to_open(arguments)]
    terminal.report("\n".join(lines))
