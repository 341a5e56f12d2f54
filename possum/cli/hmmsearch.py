from argparse import ArgumentParser, Namespace

import possum
from possum.cli import common


def configure(parser: ArgumentParser) -> None:
    common.add_inputs(parser)
    common.add_cutoffs(parser)
    parser.add_argument("-Z", type=float, metavar="N", help="number of comparisons, for E-values")
    parser.add_argument("--tblout", metavar="F", help="write the table of hits")
    parser.add_argument("--domtblout", metavar="F", help="write the table of domains")
    parser.add_argument("--no-filter", action="store_true", help="give every pair to pyhmmer")
    parser.add_argument("--summary", metavar="F", help="write the closing summary as JSON")
    common.add_cpu(parser)
    common.add_gaps(parser)


def run(arguments: Namespace) -> None:
    with common.progress_bar("searching") as progress:
        result = possum.hmmsearch(
            arguments.families,
            arguments.sequences,
            tblout=arguments.tblout,
            domtblout=arguments.domtblout,
            summary=arguments.summary,
            cpus=arguments.cpu,
            filter=not arguments.no_filter,
            gaps=arguments.gaps,
            keep_hits=False,
            progress=progress,
            command=arguments.command,
            cutoff=arguments.cutoff,
            Z=arguments.Z,
        )
    common.report(result.summary)
