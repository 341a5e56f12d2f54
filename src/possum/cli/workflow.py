"""Implements ``possum workflow``, which runs the Snakemake workflow."""

from argparse import ArgumentParser, Namespace

from possum.workflow.launch import launch


def configure(parser: ArgumentParser) -> None:
    """Set the help of ``possum workflow``, whose arguments all go to Snakemake."""
    parser.usage = "possum workflow --configfile F [options and targets of snakemake]"
    parser.epilog = (
        "The config file names the families and the samples. The targets are calibrate, annotate "
        "and all. Snakemake's own options work too, such as --cores, --dry-run and --profile."
    )


def run(arguments: Namespace) -> None:
    """Replace this process with Snakemake, running the workflow."""
    launch(arguments.snakemake)
