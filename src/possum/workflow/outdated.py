"""Tells whether a work file was made from today's libraries, settings and inputs.

Snakemake goes by dates and by its hidden folder. Neither shows a library that was replaced in the
middle of a run, nor an older input in a copy of the results. So each work file says what made it.
"""

import glob
import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from possum.annotation import shard_results
from possum.annotation.findings import provenance_of_findings
from possum.database import index
from possum.errors import PossumError, counted, log
from possum.io.provenance import Provenance, digest_of, stamps_by_path
from possum.io.store import Store
from possum.library.stored import read_library
from possum.workflow import work_files
from possum.workflow.configs import ALL_STEPS, Config, keys_for, keywords_of
from possum.workflow.input_files import files_of
from possum.workflow.layout import Layout
from possum.workflow.libraries import PlannedLibrary

_BUILT_FROM = ("families", "seeds", "thresholds", "terms", "members", "reference")
_BUILT_WITH = ("method", "min_width", "max_width", "max_gaps", "columns")


def settings_of(config: Config, steps: Iterable[str] = ALL_STEPS) -> dict[str, str]:
    """Return a digest of the config's settings for each of these steps."""
    # The result cache changes no table, and a job's environment may lack its variable.
    given = keywords_of(config) | {"result_cache": None}
    return {
        step: digest_of({key: given[key] for key in keys_for(step) if given.get(key) is not None})
        for step in steps
    }


def sources_of(config: Config, hmms: str = "") -> Provenance:
    """Return what a library is built from now: the file ``hmms``, or else the config's families."""
    paths = files_of(hmms) or [path for key in _BUILT_FROM for path in files_of(config.get(key))]
    settings = [] if hmms else [config.get(key) for key in _BUILT_WITH]
    return Provenance({}, {"build": digest_of([paths, settings])}, stamps_by_path(paths))


def note_of_library(library: str) -> str:
    """Return the path of the file that says what a library in the results was built from."""
    path = Path(library)
    name = "families" if path.stem == "calibrated" else path.stem
    return str(path.with_name(f".{name}.json"))


def provenance_of(path: str) -> Provenance | None:
    """Return what a work file was made from, or None if it does not say."""
    if path.endswith(".findings"):
        return provenance_of_findings(path)
    with suppress(PossumError, OSError):
        if path.endswith(".json"):
            return Provenance.read(work_files.load_json(path))
        kind = index if path.endswith(".psidx") else shard_results
        return Provenance.read(Store.open(path, kind.KIND, kind.VERSION).facts.get("made_from"))
    return None


def checked(paths: Sequence[str], now: Provenance) -> Provenance:
    """Return what all these work files were made from. Raises PossumError if any is outdated."""
    joint = Provenance({}, {}, {})
    for path in paths:
        if (own := provenance_of(path)) is None:
            raise PossumError(f"{path}: does not say what made it; delete it, and run again")
        if change := own.change(now):
            raise PossumError(
                f"{path}: {change} has changed since it was made; run the workflow again"
            )
        joint = joint.joined(own)
    return joint


def _is_outdated(path: str, now: Provenance) -> bool:
    """Tell whether a file exists, but is not known to be made from what there is now."""
    return os.path.exists(path) and bool((own := provenance_of(path)) is None or own.change(now))


def _outdated_builds(layout: Layout, config: Config, library: PlannedLibrary) -> list[str]:
    """Return the files of a library that the workflow has built, if its sources have changed."""
    note = note_of_library(library.path)
    if not (library.is_built and _is_outdated(note, sources_of(config, library.hmms))):
        return []
    steps = ["library/families.pslib", "work/reference/proteins.psidx"] * (not library.hmms)
    return [library.path, note, *(f"{layout.results}/{name}" for name in steps)]


def _digests(libraries: Mapping[str, PlannedLibrary]) -> dict[str, str]:
    """Return the digest of each library that exists."""
    digests = {}
    for name, library in libraries.items():
        with suppress(PossumError):
            digests[name] = read_library(library.path).digest
    return digests


def remove_outdated(layout: Layout, config: Config) -> None:
    """Delete the workflow's own outdated files, so that Snakemake makes them again."""
    results, batches = layout.results, layout.own_batches
    if not os.path.isdir(f"{results}/batches"):
        return
    paths = [p for own in layout.libraries.values() for p in _outdated_builds(layout, config, own)]
    settings = settings_of(config) | {"libraries": digest_of([*layout.libraries])}
    now = Provenance(_digests(layout.libraries), settings, {})
    for batch in batches:
        own = now.joined(Provenance({}, {"batch": digest_of(layout.batches.plan(batch))}, {}))
        kinds = "psidx", "found", "pairs", "unfiltered"
        folder = glob.escape(f"{results}/work/{batch}")
        work = (path for kind in kinds for path in glob.glob(f"{folder}/*of*.{kind}"))
        paths += [path for path in (*work, layout.findings(batch)) if _is_outdated(path, own)]
    with suppress(PossumError, OSError):
        listed = work_files.load_json(f"{results}/batches/sequences.json")
        if not all(os.path.exists(f"{results}/{file}") for file in listed):
            paths.append(layout.sequences_mark)
    for path in paths:
        Path(path).unlink(missing_ok=True)
    if paths:
        log.info("%s of the last run are outdated", counted(len(paths), "work file"))
