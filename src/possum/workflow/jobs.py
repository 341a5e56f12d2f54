"""Runs an annotation's steps as Snakemake's jobs, each from the files that its rule names.

A ``job`` is the object that Snakemake gives a script. Only its inputs and outputs serve as paths,
because a storage plugin may have moved the files.
"""

import logging
import os
import re
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from possum.annotation import run_record
from possum.annotation.choices import Naming
from possum.annotation.description import Description
from possum.annotation.earlier_runs import (
    sequence_files,
    sizes_of,
    split_stale_files,
    warn_of_remaining,
)
from possum.annotation.findings import Findings
from possum.annotation.formats.annotated import files as annotated
from possum.annotation.formats.family_files import FOLDER
from possum.annotation.joint import counts, files
from possum.annotation.joint import sequences as sequence_tables
from possum.annotation.libraries import Annotation, LibrarySetup, set_up
from possum.annotation.sample_tables import write_sample_tables
from possum.annotation.samples import SearchedShard, Shards
from possum.annotation.searching import filter_shard, score_shard, search_shard
from possum.annotation.shard_results import load_results, save_results
from possum.database.build import Indexing
from possum.database.index import read_index
from possum.database.shards import write_shards
from possum.errors import (
    PossumError,
    PrefixFormatter,
    collected_warnings,
    lack_of_resources,
    log,
    some_of,
)
from possum.io.folders import Sizes, output_folder
from possum.io.outputs import binary_output
from possum.io.provenance import Provenance, digest_of, stamps_by_path
from possum.io.streams import as_paths
from possum.library.stored import read_library
from possum.samples.sample_file import SampleFile
from possum.search.choice import warn_of_families_beyond
from possum.search.summary import summary_lines, total_of
from possum.sequences.reading import Reading
from possum.workflow.batches import SampleBatch
from possum.workflow.configs import USUAL_CUTOFF, keywords_of, steps_by_rule
from possum.workflow.evaluation import Evaluation, evaluate
from possum.workflow.outdated import checked, note_of_library, settings_of
from possum.workflow.report import write_report
from possum.workflow.work_files import load_json, save_json

FILE_OPTIONS = ("only", "clans", "background")  # the options of a search that may name a file
_JOINT_OPTIONS = ("modules", "coverage")


@contextmanager
def logged(job: Any) -> Iterator[None]:
    """Send the log to a job's log file during the ``with`` block, and warnings to stderr too.

    The config's ``verbose`` and ``quiet`` change what stderr gets. An expected error ends the
    process with a one-line message in both places. Any other is logged with its traceback and
    raised again.
    """
    shown = logging.INFO if job.config.get("verbose") else logging.WARNING
    with open(job.log[0], "w") as file:
        handlers: list[logging.Handler] = [logging.StreamHandler(file), logging.StreamHandler()]
        log.setLevel(logging.INFO)
        handlers[1].setLevel(logging.ERROR if job.config.get("quiet") else shown)
        for handler in handlers:
            handler.setFormatter(PrefixFormatter())
            log.addHandler(handler)
        try:
            yield
        except Exception as error:
            if (lack := lack_of_resources(error)) or isinstance(error, PossumError | OSError):
                print(f"possum: error: {lack or error}", file=file)
                sys.exit(f"possum: error: {lack or error}")
            traceback.print_exc(file=file)
            raise
        finally:
            for handler in handlers:
                log.removeHandler(handler)


def _annotation(job: Any) -> Annotation:
    """Open a job's libraries, and set them up with its settings and the workflow's names."""
    named = {name: job.input[name] for name in FILE_OPTIONS + _JOINT_OPTIONS if job.input.get(name)}
    settings = {name: value for name, value in job.params.settings.items() if value is not None}
    values = {"result_cache": "", **settings, **named, "cpus": job.threads}
    names = [*job.params.libraries]
    if names[1:] or not values.get("library_thresholds"):
        all_names = names
    else:  # the main process has checked the names
        all_names = [
            *names,
            *(x.rpartition(":")[0] for x in as_paths(values["library_thresholds"])),
        ]
    opened = [*map(read_library, job.input.libraries)]
    libraries, choices = set_up(opened, values, USUAL_CUTOFF, names, all_names)
    paths = job.params.libraries.values()
    return Annotation([s._replace(path=p) for s, p in zip(libraries, paths, strict=True)], choices)


def _made_from(job: Any, annotation: Annotation, inputs: Sequence[str], rule: str) -> Provenance:
    """Check a job's work files ``inputs``, and return what its own output is then made from.

    The output depends on the same steps' settings as that of ``rule`` does.
    """
    libraries = {setup.name: setup.library.digest for setup in annotation.libraries}
    settings = settings_of(job.config)
    if rule == "merge":
        settings["libraries"] = digest_of([*libraries])
    notes = [note for note in map(note_of_library, job.input.libraries) if os.path.exists(note)]
    earlier = checked([*inputs, *notes], Provenance(libraries, settings, {}))
    steps = (*steps_by_rule(keywords_of(job.config))[rule], "libraries")
    own = {step: settings[step] for step in steps if step in settings}
    named = [job.params.settings[name] for name in FILE_OPTIONS if job.input.get(name)]
    return earlier.joined(Provenance(libraries, own, stamps_by_path(named)))


def _own_library(job: Any, inputs: Sequence[str], rule: str) -> tuple[LibrarySetup, Provenance]:
    """Return the library that the job's wildcard names, and the result of ``_made_from``."""
    annotation = _annotation(job)
    setup = next(s for s in annotation.libraries if s.name == job.wildcards.library)
    return setup, _made_from(job, annotation, inputs, rule)


def _shards(indexes: Sequence[str], results: Sequence[str]) -> Shards:
    """Return shards that are loaded on demand from their index files and result files.

    ``results`` has all files of the first shard, then those of the second, and so on.
    """
    each = len(results) // len(indexes)

    def load(shard: int) -> SearchedShard:
        """Read one shard's index and results."""
        own = results[shard * each : (shard + 1) * each]
        return SearchedShard(read_index(indexes[shard]), [*map(load_results, own)])

    return Shards(len(indexes), load)


@contextmanager
def _findings(job: Any) -> Iterator[tuple[Annotation, Findings]]:
    """Yield the job's annotation, and the checked findings of all batches."""
    annotation = _annotation(job)
    _made_from(job, annotation, job.input.findings, "merge")
    plan = load_json(job.input.samples) if job.input.samples else {"samples": []}
    rows = zip(*(plan.get(key, ()) for key in ("samples", "groups", "details")), strict=True)
    listed = [SampleFile("", name=name, group=group, details=own) for name, group, own in rows]
    with closing(Findings(job.input.findings, listed)) as findings:
        reads = [sample.reads for sample in findings.samples]
        yield annotation.for_samples(plan["samples"], reads), findings


def index(job: Any) -> None:
    """Read a batch's samples, and write them as the indexes of its shards."""
    settings: dict[str, Any] = {"cds": None, **job.params.settings}
    algorithm = settings.pop("algorithm", "auto")
    indexing = Indexing(Reading(**settings), algorithm=algorithm, threads=job.threads)
    batch, digests = SampleBatch.read(job.input.plan), settings_of(job.config, ["reading"])
    digests["batch"] = digest_of(load_json(job.input.plan))
    made_from = Provenance({}, digests, stamps_by_path(batch.paths))
    write_shards(batch.read_from(job.input.sequences), lambda *_: job.output, indexing, made_from)


def search(job: Any) -> None:
    """Search a shard with a library, or score the pairs from ``filter``, and write the results."""
    pairs, proteins = job.input.get("pairs"), read_index(job.input.proteins)
    inputs = [job.input.proteins, *[pairs] * bool(pairs)]
    setup, made_from = _own_library(job, inputs, "rerun" if pairs else "search")
    if pairs:
        results = score_shard(setup, proteins, load_results(pairs))
    else:
        results = search_shard(setup, proteins)
    save_results(job.output[0], results, made_from)


def filter(job: Any) -> None:
    """Write the pairs of a shard and a library that pass the filter."""
    setup, made_from = _own_library(job, [job.input.proteins], "filter")
    save_results(job.output[0], filter_shard(setup, read_index(job.input.proteins)), made_from)


def merge(job: Any) -> None:
    """Write the tables of a batch's samples, and then its findings."""
    annotation, results = _annotation(job), Path(job.output.findings).parents[1]
    made_from = _made_from(job, annotation, [*job.input.shards, *job.input.found], "merge")
    samples, shards = (
        SampleBatch.read(job.input.plan).samples,
        _shards(job.input.shards, job.input.found),
    )
    annotation = annotation.for_samples([sample.name for sample in samples], shards.reads)
    with binary_output(job.output.findings, is_store=True) as file:
        write_sample_tables(annotation, samples, shards, results, Naming.WORKFLOW, file, made_from)


def _warn_of_older_tables(results: Path, annotation: Annotation, findings: Findings) -> None:
    """Warn of tables in ``results`` that an earlier run wrote and this run does not cover.

    They are not deleted, because the user may still want them.
    """
    choices, naming, names = annotation.choices, Naming.WORKFLOW, {s.name for s in findings.samples}
    own = {setup.subfolder for setup in annotation.libraries}
    is_written = {
        "counts.tsv": True,
        "members.tsv": choices.members_only,
        "abundance.tsv": choices.coverage,
        "domains.parquet": "parquet" in choices.formats,
        FOLDER: choices.write_sequences,
    }
    folders = {results, *(table.parent for table in results.glob("*/counts.tsv"))}
    older = {folder / name for folder in folders for name in is_written if (folder / name).exists()}
    older -= {results / each / name for each in own for name in is_written if is_written[name]}
    for subfolder in {"", *own}:
        kinds = naming.library_kinds(choices) if subfolder in own else []
        kinds += [] if subfolder else naming.function_kinds(choices)
        tables = {os.path.basename(naming.path("any", kind)) for kind in kinds}
        tables |= set(annotated.KINDS if "annotated" in choices.formats else ())
        for folder in (results / subfolder).glob("samples/[!.]*/"):
            others = (path for path in folder.glob("[!.]*") if path.name not in tables)
            older.update(others if folder.name in names else [folder])
    if older:
        paths = some_of(sorted(map(os.fspath, older)), 3)
        log.warning("an earlier run's tables remain, which this run does not cover: %s", paths)


def count(job: Any) -> None:
    """Write each library's tables of counts and families, and run.json, and log the summary."""
    with _findings(job) as (annotation, findings):
        run = Description.of(annotation)
        for number, library in enumerate(run.libraries):
            counts.write_counts(findings, number, library, job.output.counts[number])
            counts.write_families(findings, number, library, job.output.families[number])
    for setup in annotation.libraries:
        warn_of_families_beyond(setup.library, setup.options, (s.reads for s in findings.samples))
    summary = total_of([library.summary for library in findings.libraries])
    command = "possum workflow annotate"
    run_record.write_record(job.output.record, command, run, findings, summary)
    log.info("%s", "\n".join(summary_lines(summary, with_stages=True)))
    counts.note_isoforms(findings, annotation.choices.per_gene)
    _warn_of_older_tables(Path(job.output.record).parent, annotation, findings)


def members(job: Any) -> None:
    """Write each library's table of members."""
    with _findings(job) as (annotation, findings):
        for number, library in enumerate(Description.of(annotation).libraries):
            counts.write_members(findings, number, library, job.output[number])


def functions(job: Any) -> None:
    """Write the modules, the abundances, and the formats that hold all samples in one file."""
    with _findings(job) as (annotation, findings):
        run, columns = Description.of(annotation), annotation.libraries[0].options.columns
        paths = files.optional_files(run.choices, [own.subfolder for own in run.libraries])
        places = dict(zip(paths, job.output, strict=True))
        files.JointFiles(run, columns).write_optional(findings, places.__getitem__)


def sequences(job: Any) -> None:
    """Write each library's FASTA files. Of the other files in their folders, none is touched."""
    mark = Path(job.output.mark)
    results, listing = mark.parents[1], mark.with_suffix(".json")
    with _findings(job) as (annotation, findings):
        run = Description.of(annotation)
        subfolders = [os.path.join(library.subfolder, FOLDER) for library in run.libraries]
        inputs = [path for sample in findings.samples for path in (sample.path, sample.genome)]

        def earlier_files() -> Sizes:
            """Return the listed files of earlier runs, or else those that look like theirs."""
            if listing.exists():
                return dict(load_json(str(listing)))
            return sequence_files(results, subfolders, [s.name for s in findings.samples])

        with output_folder(results, earlier_files) as folder:
            unwritten = set()
            for number, subfolder in enumerate(subfolders):
                (results / subfolder).mkdir(parents=True, exist_ok=True)
                own = folder.partial / subfolder
                names = sequence_tables.write_sequences(findings, number, run, own)
                unwritten |= {os.path.join(subfolder, name) for name in names}
            written = sizes_of(folder.partial, folder.written())
            with folder.alone() as earlier:
                stale, remaining = split_stale_files(results, earlier, written, unwritten, inputs)
                folder.publish(inputs, stale, last=())
                save_json(str(listing), remaining | written)
    warn_of_remaining(results, remaining)
    mark.touch()


def evaluate_batch(job: Any) -> None:
    """Compare a batch's hits in one library with pyhmmer's, and write the evaluation as JSON."""
    names = [sample.name for sample in SampleBatch.read(job.input.plan).samples]
    shards = _shards(job.input.shards, job.input.found)
    setup, _ = _own_library(job, [*job.input.shards, *job.input.found], "search")
    save_json(job.output[0], evaluate(setup, names, shards))


def _warnings_on_reading(job: Any) -> Iterator[str]:
    """Yield the warnings in the logs of the batches' index jobs, skipping unreadable logs."""
    for batch in (Path(path).stem for path in job.input.findings):
        with suppress(OSError):
            text = (
                Path(job.log[0]).with_name(batch).joinpath("index.log").read_text(errors="replace")
            )
            yield from re.findall(r"(?m)^possum: warning: (.*)", text)


def report(job: Any) -> None:
    """Write the HTML report and its summary as text.

    The job's evaluations must list all batches of the first library, then of the second, and so on.
    """
    paths, batches = job.input.evaluations, len(job.input.findings)
    evaluations = [
        Evaluation.total([Evaluation(*load_json(path)) for path in paths[first : first + batches]])
        for first in range(0, len(paths), max(1, batches))
    ]
    with collected_warnings() as warnings, _findings(job) as (annotation, findings):
        warnings += _warnings_on_reading(job)
        for setup in annotation.libraries:
            warn_of_families_beyond(
                setup.library, setup.options, (s.reads for s in findings.samples)
            )
        calibration = job.input.table and (job.input.table, load_json(job.input.calibration))
        outputs = job.output.report, job.output.summary
        write_report(
            annotation, findings, evaluations, calibration or None, job.config, warnings, *outputs
        )
