import os
import re
import sys

from snakemake.exceptions import WorkflowError
from snakemake.utils import validate

from possum.errors import PossumError
from possum.io.streams import as_paths
from possum.workflow.batches import ALL_SAMPLES, shard_names
from possum.workflow.configs import ALL_STEPS, JOINT, numbers_from_text, restore_short_keys
from possum.workflow.input_files import files_of, stamps_of
from possum.workflow.layout import Layout
from possum.workflow.outdated import remove_outdated


def check_config():
    restore_short_keys(config)
    config.update(numbers_from_text(config))
    try:
        validate(config, "../../config/config.schema.yaml")
    except WorkflowError as error:
        problem = error.__context__
        if not hasattr(problem, "message"):
            raise
        key = "".join(f", {step}" for step in problem.path)
        raise PossumError(f"the config{key}: {problem.message}; see config/README.md") from None


STORAGE_PREFIX = None
if workflow.storage_settings.default_storage_provider:
    STORAGE_PREFIX = workflow.storage_settings.default_storage_prefix or ""

try:
    check_config()
    LAYOUT = Layout(config, None if workflow.is_main_process else sys.argv, STORAGE_PREFIX)
    SHARD_COUNTS = LAYOUT.shard_counts
    if workflow.is_main_process and STORAGE_PREFIX is None and not workflow.output_settings.dryrun:
        remove_outdated(LAYOUT, config)
except PossumError as error:
    sys.exit(f"possum: error: {error}")

RESULTS, THREADS = LAYOUT.results, LAYOUT.threads
LOGS, WORK, BATCHES = (f"{RESULTS}/{name}" for name in ("logs", "work", "batches"))
BUILT, CALIBRATED = f"{RESULTS}/library/families.pslib", f"{RESULTS}/library/calibrated.pslib"
CUTOFF_TABLE, REPORT = f"{RESULTS}/library/cutoffs.tsv", f"{RESULTS}/report.html"
WITH_CUTOFFS = f"{RESULTS}/library/families.hmm"
CALIBRATION_REPORT = f"{RESULTS}/library/calibration.html"
CALIBRATION_CONTENT = f"{BATCHES}/calibration.report"
TO_BUILD = {own.name: own.hmms for own in LAYOUT.libraries.values() if own.hmms}
TO_DOWNLOAD = {own.name: own.path for own in LAYOUT.libraries.values() if own.is_to_download}
FILTER, SCORER, SEARCH = (LAYOUT.steps_of[name] for name in ("filter", "rerun", "search"))


def one_of(names):
    """Return a pattern that matches just these names."""
    return "|".join(map(re.escape, names)) or "(?!)"


def settings(*keys):
    return {key: config[key] for key in keys if config.get(key) is not None}


def given(path, is_collection=False):
    """Mark one of the user's files as an input.

    One that is here is not looked for under a storage plugin's prefix. The date of a folder or an
    archive says little of the files that are read from it, whose stamps the job has.
    """
    is_here = path in TO_DOWNLOAD.values() or (STORAGE_PREFIX and os.path.exists(path))
    marked = local(path) if is_here else path
    return ancient(marked) if is_collection else marked


def given_files(paths):
    return [given(path, os.path.isdir(path)) for path in as_paths(paths or [])]


def sequences_of_batch(wildcards):
    batch = LAYOUT.batches[wildcards.batch]
    paths = set(batch.paths)
    return [given(file, file not in paths) for file in batch.files]


def libraries_of(wildcards):
    return LAYOUT.libraries_for(wildcards.get("library"))


def library_files(wildcards):
    return [own.path if own.is_built else given(own.path) for own in libraries_of(wildcards)]


def library_names(wildcards):
    return {own.name: own.path for own in libraries_of(wildcards)}


def option_files(steps):
    return {key: given(path) for key, path in LAYOUT.option_files(*steps).items()}


def settings_for(steps, **changes):
    # As a function, so that Snakemake takes no braces in a value for wildcards.
    return lambda wildcards: LAYOUT.settings(*steps) | changes


def stamps_for(steps):
    return lambda wildcards: LAYOUT.stamps(wildcards.get("library"), *steps)


def plan_of_samples(wildcards):
    return LAYOUT.plan(ALL_SAMPLES) if config.get("samples") else []


def all_findings(wildcards):
    return [*map(LAYOUT.findings, LAYOUT.batches.members)]


def all_evaluations(wildcards):
    batches = LAYOUT.batches.members if config["evaluate"] else []
    return [f"{BATCHES}/{b}.{name}.evaluation" for name in LAYOUT.libraries for b in batches]


def files_to_merge(fixed_batch):
    def files(wildcards):
        batch = fixed_batch or wildcards.batch
        found = LAYOUT.shards(batch, [f"{name}.found" for name in LAYOUT.libraries])
        return {"plan": LAYOUT.plan(batch), "shards": LAYOUT.shards(batch), "found": found}

    return files


def files_to_evaluate(wildcards):
    batch, suffixes = wildcards.batch, [f"{wildcards.library}.{x}" for x in ("found", "unfiltered")]
    found = LAYOUT.shards(batch, suffixes)
    return {"plan": LAYOUT.plan(batch), "shards": LAYOUT.shards(batch), "found": found}


def first_batch_before(wildcards):
    """With a result cache the others wait for it, so that they find its proteins there."""
    if not (LAYOUT.keywords.get("result_cache") and workflow.is_main_process):
        return []
    first = LAYOUT.own_batches[0]
    return [] if wildcards.batch == first else ancient(LAYOUT.findings(first))


def before_table(wildcards):
    try:
        return LAYOUT.before_table(wildcards.sample)
    except PossumError as error:
        sys.exit(f"possum: error: {error}")


def calibration_targets(wildcards):
    if not LAYOUT.is_calibrated:
        sys.exit("possum: error: calibration needs families and reference; add them to the config")
    return [CALIBRATED, CUTOFF_TABLE, CALIBRATION_REPORT]


def annotation_targets(wildcards):
    if not config.get("samples"):
        sys.exit("possum: error: annotation needs samples; add them to the config")
    return LAYOUT.annotation_files() + [REPORT] * LAYOUT.choices.report


def all_targets(wildcards):
    return [*LAYOUT.annotation_files(), REPORT]


wildcard_constraints:
    batch=r"batch\d+",
    share=r"\d+of\d+",
    shard=r"\d+of\d+",
