"""Writes run.json, which records how a folder of tables was made."""

import json
import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

from possum.annotation.findings import Findings
from possum.annotation.libraries import Annotation, LibrarySetup
from possum.annotation.selection import Selection
from possum.declarations import options_of
from possum.families.tables.clans import Clans
from possum.io.outputs import text_output
from possum.io.provenance import Provenance, digest_of, stamps_by_path
from possum.io.streams import PathLike
from possum.search.options import Options
from possum.search.summary import Summary
from possum.version import __version__

NAME = "run.json"
_INCIDENTAL = ("result_cache", "genome", "columns", "scorer")  # settings that change no table


def _plain(value: Any) -> Any:
    """Return an option's value as JSON can hold it: paths and a library's clans become text."""
    if isinstance(value, Clans):
        return "the library's"
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def thresholds_of(setup: LibrarySetup) -> dict[str, Any]:
    """Return the sensitivity, and the settings that differ from the defaults."""
    thresholds: dict[str, Any] = {"sensitivity": setup.options.sensitivity}
    for given, usual in ((setup.options, Options()), (setup.selection, Selection())):
        for key in type(given).__dataclass_fields__.keys() - {"cpus", "cache", "cds"}:
            if (value := getattr(given, key)) not in (getattr(usual, key), ""):
                thresholds[key] = str(value) if value in (math.inf, -math.inf) else _plain(value)
    return dict(sorted(thresholds.items()))


def provenance_of(annotation: Annotation, inputs: Iterable[str]) -> Provenance:
    """Return the digests of an annotation's libraries and settings, and its inputs' stamps."""
    settings = {
        setup.name: digest_of(
            {k: v for k, v in thresholds_of(setup).items() if k not in _INCIDENTAL}
        )
        for setup in annotation.libraries
    }
    libraries = {setup.name: setup.library.digest for setup in annotation.libraries}
    return Provenance(libraries, settings, stamps_by_path(inputs))


def _with_older_names(settings: dict[str, Any]) -> dict[str, Any]:
    """Repeat each renamed option under its older name, which programs may still read."""
    older = {name: declared.older_name for name, declared in options_of(Options).items()}
    return settings | {older[name]: value for name, value in settings.items() if older.get(name)}


def _library_record(setup: LibrarySetup, summary: Summary) -> dict[str, Any]:
    """Return one library's entry in run.json: its origin, its settings and its summary."""
    library = setup.library
    return {
        "name": setup.name,
        "path": setup.path,
        "release": library.origin.release or None,
        "source": library.origin.source or None,
        "digest": library.digest,
        "families": len(library),
        "families_searched": int(setup.is_searched.sum()),
        "families_without_threshold": setup.options.names_without_cutoff(library),
        "thresholds": _with_older_names(thresholds_of(setup)),
        "summary": asdict(summary),
    }


def write_record(
    path: PathLike,
    command: str,
    annotation: Annotation,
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
    made_from = provenance_of(annotation, paths)
    record = {
        "version": __version__,
        "command": command,
        "libraries": [*map(_library_record, annotation.libraries, summaries)],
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
