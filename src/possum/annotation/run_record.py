"""Writes run.json, which records how a folder of tables was made."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from possum.annotation.description import Description, LibraryDescription
from possum.annotation.findings import RECORD, Findings
from possum.declarations import options_of
from possum.io.outputs import text_output
from possum.io.provenance import digest_of
from possum.io.streams import PathLike
from possum.search.options import Options
from possum.search.summary import Summary
from possum.version import __version__

NAME = RECORD


def _with_older_names(settings: dict[str, Any]) -> dict[str, Any]:
    """Repeat each renamed option under its older name, which programs may still read."""
    older = {name: declared.older_name for name, declared in options_of(Options).items()}
    return settings | {older[name]: value for name, value in settings.items() if older.get(name)}


def _library_record(library: LibraryDescription, summary: Summary) -> dict[str, Any]:
    """Return one library's entry in run.json: its origin, its settings and its summary."""
    return {
        "name": library.name,
        "path": library.path,
        "release": library.release or None,
        "source": library.source or None,
        "digest": library.digest,
        "families": len(library.labels),
        "families_searched": sum(library.is_searched),
        "families_without_threshold": library.without_threshold,
        "thresholds": _with_older_names(library.thresholds),
        "summary": asdict(summary),
    }


def write_record(
    path: PathLike,
    command: str,
    run: Description,
    findings: Findings,
    summary: Summary,
    files: Mapping[str, int] | None = None,
) -> None:
    """Write run.json. ``summary`` is that of all libraries together.

    ``files`` has the size of each file in the folder that possum wrote, in this run or before.
    """
    summaries = (library.summary for library in findings.libraries)
    columns = ("sample", "path", "genome", "proteins", "residues")
    paths = (path for s in findings.samples for path in (s.path, s.genome) if path)
    made_from = run.provenance(paths)
    record = {
        "version": __version__,
        "command": command,
        "libraries": [*map(_library_record, run.libraries, summaries)],
        "inputs": [
            dict(zip(columns, sample, strict=False))
            | ({"reads": sample.reads.fragments} if sample.reads else {})
            for sample in findings.samples
        ],
        "summary": {"samples": len(findings.samples), **asdict(summary)},
        "digests": {
            "settings": digest_of(made_from.settings),
            "inputs": digest_of(made_from.files),
        },
        **({} if files is None else {"files": files}),
    }
    with text_output(path) as file:
        print(json.dumps(record, indent=1), file=file)
