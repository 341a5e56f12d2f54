"""Completes the output folder of annotate or merge, and puts its files in place."""

import time
from collections.abc import Mapping, Sequence
from contextlib import closing
from typing import NamedTuple

from possum.annotation import run_record
from possum.annotation.choices import Naming
from possum.annotation.earlier_runs import sizes_of, split_stale_files, warn_of_remaining
from possum.annotation.findings import Findings
from possum.annotation.joint.counts import note_isoforms
from possum.annotation.joint.files import JointFiles
from possum.annotation.report.overview import overview
from possum.io.folders import OutputFolder
from possum.io.streams import PathLike
from possum.reports.html import write_page
from possum.search.summary import Summary, total_of


class Call(NamedTuple):
    """Describes the call that fills a folder. ``start`` is a value of ``time.perf_counter``."""

    output: PathLike
    command: str
    inputs: Sequence[object]
    warnings: Sequence[str]
    start: float


def complete(
    folder: OutputFolder,
    joint: JointFiles,
    findings: Findings,
    call: Call,
    elsewhere: Mapping[str, str] | None = None,
) -> Summary:
    """Write the joint files, the report and run.json, publish all files, and return the summary.

    ``elsewhere`` has by sample the relative path of the folder with its tables, if that is another.
    """
    output, command, inputs, warnings, start = call
    with closing(findings):
        unwritten = joint.write(findings, folder.partial)
        if joint.run.choices.report:

            def path_of(sample: str, kind: str, subfolder: str) -> str:
                """Return the path of a sample's file from the report."""
                return (elsewhere or {}).get(sample, "") + Naming.COMMAND.path(
                    sample, kind, subfolder
                )

            content = overview(joint.run, joint.modules, findings, path_of, command, warnings)
            write_page(folder.partial / "report.html", content)
    summary = total_of([library.summary for library in findings.libraries])
    summary.seconds = time.perf_counter() - start
    written = sizes_of(folder.partial, folder.written())
    with folder.alone() as earlier:
        stale, remaining = split_stale_files(output, earlier, written, unwritten, inputs)
        record, files = folder.partial / run_record.NAME, remaining | written
        run_record.write_record(record, command, joint.run, findings, summary, files)
        folder.publish(inputs, stale, last=("report.html", "counts.tsv", run_record.NAME))
    warn_of_remaining(output, remaining)
    note_isoforms(findings, joint.run.choices.per_gene)
    return summary
