"""Makes the joint tables and the report from finished runs, without a search."""

import os
import time
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

from possum.annotation.description import Description
from possum.annotation.earlier_runs import files_of_earlier_runs
from possum.annotation.findings import Findings, FinishedRun
from possum.annotation.joint.files import JointFiles
from possum.annotation.joint.folder import Call, complete
from possum.errors import PossumError, collected_warnings
from possum.io.folders import output_folder
from possum.io.outputs import identity_of
from possum.io.streams import PathLike, Paths, as_paths
from possum.search.summary import Summary


def _settings(run: FinishedRun) -> dict[str, object]:
    """Return what runs must have in common to be merged, under the words for it in a message."""
    choices = run.choices
    return {
        "other libraries": [*run.made_from.libraries.items()],
        "other thresholds or settings": run.made_from.settings,
        "another kind of samples": choices.of_reads,
        "another --members-only": choices.members_only,
        "another --per-gene": choices.per_gene,
        "another --name-by-ko": choices.name_by_ko,
        "other --sequences": choices.write_sequences,
        "another --format": {"parquet", "kegg-decoder"}.intersection(choices.formats),
    }


def _check(runs: list[FinishedRun], output: PathLike) -> None:
    """Raise PossumError if the runs differ, share a sample, or lie where the output is to go."""
    if not runs:
        raise PossumError("there is no run to merge; give the folders that annotate wrote")
    for run, (what, expected) in product(runs, _settings(runs[0]).items()):
        if _settings(run)[what] != expected:
            raise PossumError(
                f"{run.folder}: made with {what} than {runs[0].folder}; compare their run.json, "
                "and annotate all samples alike"
            )
    owners: dict[str, FinishedRun] = {}
    for run in runs:
        if identity_of(run.folder) == identity_of(output):
            raise PossumError(f"{output}: is one of the runs; choose another folder")
        for name in (sample.name for sample in run.samples):
            if owners.setdefault(name, run) is not run:
                raise PossumError(
                    f"{owners[name].folder} and {run.folder}: the sample {name} comes twice; "
                    "give it once, or annotate one under another name"
                )


def _table(runs: list[FinishedRun], option: str, given: PathLike | None) -> PathLike | None:
    """Return the table that is given for an option, or else the one that all runs had."""
    tables = {getattr(run.choices, option) for run in runs}
    if not given and len(tables) > 1:
        raise PossumError(f"the runs differ in --{option}; give the table for all of them")
    return given or tables.pop()


def merge(
    runs: Paths,
    output: PathLike,
    *,
    modules: PathLike | None = None,
    coverage: PathLike | None = None,
    columns: Sequence[str] = (),
    command: str = "possum.merge",
) -> Summary:
    """Write the joint tables and the report that one run of all these runs' samples would give.

    It needs neither the libraries nor the samples. Each sample's own tables stay where they are.

    Args:
        runs: The folders that ``annotate`` wrote.
        output: The folder for the tables.
        modules: ``"kegg"`` or a table of modules. By default, that of the runs.
        coverage: A table of depths. By default, that of the runs.
        columns: The meanings of those tables' columns, each as ``TITLE=MEANING``.
        command: The command line to record in run.json and in the report.

    Returns:
        The summary of all the runs' searches.

    Raises:
        PossumError: If a folder is no finished run, the runs have other libraries or settings, a
            sample comes twice, or an output cannot be written.
    """
    start, finished = time.perf_counter(), [*map(FinishedRun, as_paths(runs))]
    _check(finished, output)
    modules, coverage = _table(finished, "modules", modules), _table(finished, "coverage", coverage)
    choices = replace(finished[0].choices, modules=modules, coverage=coverage, report=True)
    if choices.of_reads and coverage:
        raise PossumError("--coverage is not for reads; see per_million.tsv")
    elsewhere = {
        sample.name: f"{os.path.relpath(run.folder, output)}/"
        for run in finished
        for sample in run.samples
    }
    paths = [run.path for run in finished]
    with (
        output_folder(output, lambda: files_of_earlier_runs(output)) as folder,
        collected_warnings() as warnings,
    ):
        joint = JointFiles(Description(finished[0].libraries(), choices), columns)
        findings = Findings(
            paths,
            [sample for run in finished for sample in run.samples],
            [run.work for run in finished],
        )
        call = Call(output, command, [*paths, modules, coverage], warnings, start)
        return complete(folder, joint, findings, call, elsewhere)
