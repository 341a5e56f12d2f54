import sys

from snakemake.exceptions import WorkflowError
from snakemake.utils import validate

from possum.errors import PossumError
from possum.families.lists import names_a_stored_list
from possum.samples.finding import read_sheet, what_is
from possum.workflow.configs import keys_for, with_library, with_numbers
from possum.workflow.layout import Layout, files_of, megabytes


def checked(value, schema, where):
    try:
        validate(value, f"../../config/{schema}.schema.yaml")
    except WorkflowError as error:
        problem = error.__context__
        if not hasattr(problem, "message"):
            raise
        key = "".join(f", {step}" for step in problem.path)
        raise PossumError(f"{where}{key}: {problem.message}; see config/README.md") from None


try:
    config.update(with_numbers(config) | with_library(config))
    checked(config, "config", "the config")
    if isinstance(config.get("samples"), str) and what_is(config["samples"]) == "sheet":
        for place, row in read_sheet(config["samples"]):
            checked(row, "samples", place)
    LAYOUT = Layout(config)
except PossumError as error:
    sys.exit(f"possum: error: {error}")

RESULTS = config["results"].rstrip("/")
LOGS, WORK = f"{RESULTS}/logs", f"{RESULTS}/work"
BUILT, CALIBRATED = f"{RESULTS}/library/families.pslib", f"{RESULTS}/library/calibrated.pslib"
CUTOFF_TABLE = f"{RESULTS}/library/cutoffs.tsv"
LIBRARY = config.get("library") or (CALIBRATED if LAYOUT.is_calibrated else BUILT)
CUTOFFS = sorted({*config["calibrated_cutoffs"], config["cutoff"]})
MEMBERS_ONLY = config["members_only"]


def settings(*keys):
    """Only the keys that a rule uses, so that a change in another does not redo it."""
    return {key: config[key] for key in keys if config.get(key) is not None}


THRESHOLDS = settings(*keys_for("thresholds"))
READING = settings(*keys_for("reading"))
SELECTION = settings(*keys_for("selection"))
TABLE_CHOICES = settings(*keys_for("tables")) | {"write_sequences": config.get("sequences")}
FILTER = settings(*keys_for("filter"))
SCORER = settings(*keys_for("scorer")) | ((SELECTION | TABLE_CHOICES) if MEMBERS_ONLY else {})
REUSE = settings(*keys_for("reuse")) | {
    "memory": LAYOUT.memory,
    "relatives": bool(config.get("search_relatives")),
}
# A list of names needs no file, nor does one that is inside the library.
ONLY = []
if isinstance(config.get("only"), str) and not names_a_stored_list(config["only"]):
    ONLY = files_of(config["only"])


def tables_of(batch):
    return [table for of_sample in LAYOUT.tables(batch).values() for table in of_sample]


def parts_of(batch, suffix):
    return [f"{WORK}/{batch}/{part}.{suffix}" for part in LAYOUT.parts(batch)]


def first_batch_before(wildcards):
    """The others wait for it, so that they find its proteins in the memory."""
    first = next(iter(LAYOUT.batches))
    return [] if wildcards.batch == first else [*map(ancient, parts_of(first, "found"))]


def of_batches(name):
    return [f"{WORK}/{batch}/{name}" for batch in LAYOUT.batches]


ANNOTATION = [f"{RESULTS}/counts.tsv", f"{RESULTS}/run.json"] if LAYOUT.samples else []
if LAYOUT.samples and MEMBERS_ONLY:
    ANNOTATION.append(f"{RESULTS}/members.tsv")
if LAYOUT.samples and config.get("sequences"):
    ANNOTATION.append(f"{RESULTS}/sequences")
ANNOTATION += [table for batch in LAYOUT.batches for table in tables_of(batch)]


def calibration_targets(wildcards):
    if not LAYOUT.is_calibrated:
        sys.exit("possum: error: calibration needs families and reference; add them to the config")
    return [CALIBRATED, CUTOFF_TABLE]


def annotation_targets(wildcards):
    return ANNOTATION or sys.exit("possum: error: annotation needs samples; add them to the config")


def memory(times):
    """Megabytes. A job that ran out gets more on its next attempt."""
    return lambda wildcards, input, attempt: int(attempt * (1000 + times * input.size_mb))


def minutes_to_read(wildcards, input, attempt):
    return int(attempt * (10 + input.size_mb / 5))


def minutes_to_search(speed_up):
    def minutes(wildcards, threads, attempt):
        if "part" in wildcards.keys():
            size, share = LAYOUT.megabytes(wildcards.batch), wildcards.part
        else:
            size, share = megabytes(files_of(config["reference"])), wildcards.share
        return attempt * LAYOUT.minutes(size, share, speed_up * threads)

    return minutes


wildcard_constraints:
    batch=r"batch\d+",
    share=r"\d+of\d+",
    part=r"\d+of\d+\.\d+of\d+",
