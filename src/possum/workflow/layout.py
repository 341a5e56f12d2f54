"""Says which jobs a config asks for, with their files and their settings.

This runs each time that Snakemake reads the workflow, in the main process and in every job on a
cluster. It writes nothing, and in a job it looks only at that job's own batch.
"""

import math
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice, product
from pathlib import Path
from typing import Any

from possum.annotation.choices import Naming, ReadTableChoices
from possum.annotation.description import Description
from possum.annotation.formats.family_files import FOLDER
from possum.annotation.joint.files import JointFiles, optional_files
from possum.annotation.libraries import options_among, set_up, values_by_library
from possum.errors import PossumError, log
from possum.families.tables.lists import names_a_file
from possum.families.tables.modules import names_kegg
from possum.io.provenance import digest_of
from possum.io.store import is_store
from possum.library.stored import KIND, read_library
from possum.workflow import requests
from possum.workflow.batches import ALL_SAMPLES, Batches, batches_of_job, shard_names
from possum.workflow.configs import (
    ALL_STEPS,
    JOINT,
    USUAL_CUTOFF,
    USUAL_THREADS,
    Config,
    keys_for,
    keywords_of,
    steps_by_rule,
    value_of,
)
from possum.workflow.input_files import files_of, megabytes, stamps_of
from possum.workflow.libraries import PlannedLibrary, libraries_of


class Layout:
    """Describes a workflow run: its libraries, batches, settings and the paths of its files.

    ``job_arguments`` is a job's command line, and None in the main process. ``storage_prefix`` is
    the prefix of the default storage plugin, and None if there is no such plugin.
    """

    def __init__(
        self,
        config: Config,
        job_arguments: Sequence[str] | None = None,
        storage_prefix: str | None = None,
    ) -> None:
        self._config, self._storage_prefix = config, storage_prefix
        self._is_job = job_arguments is not None
        self.results: str = value_of(config, "output", "results").rstrip("/")
        self.threads: int = max(1, value_of(config, "cpus", USUAL_THREADS))
        self.libraries = {own.name: own for own in libraries_of(config, self.results)}
        self.is_calibrated = bool(config.get("reference")) and not config.get("library")
        self.related_families: int = value_of(config, "related_families", 0)
        self.keywords = keywords_of(config)
        self.options, self.choices = options_among({**self.keywords, "only": None})
        shards = config.get("shards", 1) * config.get("family_batches", 1)
        self.usual_shard_count: int = shards
        self.batches = Batches(
            config.get("samples"),
            self.options,
            shards if shards > 1 or "shards" in config else None,
            os.path.join(storage_prefix or "", self.results),
            self._is_job,
        )
        if job_arguments is None:
            self._check()
            self.own_batches = list(self.batches.members)
        else:
            self.own_batches = [b for b in batches_of_job(job_arguments) if b in self.batches]

    def _check(self) -> None:
        """Raise a ``PossumError`` now for a config that a job would refuse later.

        The options are checked against the libraries only if all the files for that already exist.
        """
        config = self._config
        if config.get("method") == "published" and not (
            self.is_calibrated or config.get("library") or config.get("pvalue")
        ):
            raise PossumError("the published method needs cutoffs; give reference, or pvalue")
        if config.get("members") and not self.is_calibrated:
            raise PossumError("the key members needs the keys families and reference; add both")
        if config.get("members") and (config.get("thresholds") or config.get("reference_tblout")):
            raise PossumError(
                "the key members gives new cutoffs; leave out thresholds and reference_tblout"
            )
        if config.get("reference") and config.get("library"):
            log.warning(
                "a ready library is not calibrated; to use reference, give families instead"
            )
        if self._storage_prefix is not None and "annotated" in self.choices.formats:
            raise PossumError(
                "the format annotated needs a shared file system; drop it, or the plugin"
            )
        values_by_library(self.keywords, [*self.libraries])
        if self._storage_prefix is not None and self.choices.write_sequences:
            self._refuse_filled(self.of_libraries(FOLDER))
        libraries, files = self.libraries.values(), self.option_files(*ALL_STEPS, JOINT).values()
        are_ready = all(not own.is_built and is_store(own.path, KIND) for own in libraries)
        if config.get("samples") and are_ready and all(map(os.path.isfile, files)):
            opened = [read_library(own.path) for own in libraries]
            annotation = set_up(opened, self.keywords, USUAL_CUTOFF)
            if self.optional_files:
                JointFiles(Description.of(annotation), self.options.columns)

    def _refuse_filled(self, folders: list[str]) -> None:
        """Raise a ``PossumError`` if a storage plugin is to fill a folder that has other files."""
        for folder in (Path(self._storage_prefix or "", folder) for folder in folders):
            if (
                any(folder.glob("*"))
                and not Path(self._storage_prefix or "", self.sequences_mark).exists()
            ):
                raise PossumError(f"{folder}: a storage plugin would replace it; move it away")

    @property
    def sequences_mark(self) -> str:
        """Return the path of the file that stands for the folders of FASTA files."""
        return f"{self.results}/batches/sequences.done"

    def option_files(self, *steps: str) -> dict[str, str]:
        """Return the paths that these steps' options name, by option."""
        given = {key: self.keywords.get(key) for key in keys_for(*steps)}
        is_a_file = {
            "only": names_a_file(given.get("only")),
            "clans": given.get("clans"),
            "modules": given.get("modules") and not names_kegg(self.keywords["modules"]),
            "coverage": given.get("coverage"),
            "background": given.get("background") not in (None, "uniform", "hmmer"),
        }
        return {key: self.keywords[key] for key in is_a_file if is_a_file[key]}

    def settings(self, *steps: str) -> dict[str, Any]:
        """Return the configured options of these steps only, so that others do not rerun a job."""
        keys = [key for key in keys_for(*steps) if key in self.keywords]
        return {key: self.keywords[key] for key in keys}

    def libraries_for(self, name: str | None) -> list[PlannedLibrary]:
        """Return the libraries that a job for the library ``name`` must open.

        That is all libraries if ``name`` is None, or if the option ``only`` is set, because its
        meaning depends on all.
        """
        takes_all = name is None or "only" in self.keywords
        return [own for own in self.libraries.values() if takes_all or own.name == name]

    def stamps(self, library: str | None, *steps: str) -> str:
        """Return a digest that changes with the user's files that a job for this library reads."""
        given = [own.path for own in self.libraries_for(library) if not own.is_built]
        return stamps_of([*given, *self.option_files(*steps).values()])

    @cached_property
    def with_own_filter_job(self) -> list[str]:
        """Return the names of the libraries whose filter runs as a job apart from the scorer.

        These are the libraries with the published method, unless a result cache is used or the
        filter is off.
        """
        given = self.keywords
        if given.get("result_cache") or not given.get("filter", True):
            return []
        method = given.get("method") or ("published" if given.get("pvalue") else None)
        return [
            own.name for own in self.libraries.values() if (method or own.method) == "published"
        ]

    @property
    def speed_up(self) -> int:
        """Return the least speed-up over pyhmmer that the search can be expected to have."""
        given = self.keywords
        if not given.get("filter", True) or given.get("max"):
            return requests.AS_PYHMMER
        loosening = given.keys() & {"E", "T", "F1", "F2", "F3", "nobias", "fallback_evalue"}
        is_loose = loosening or given.get("sensitivity") in ("max", "exact")
        return requests.WITHOUT_CUTOFFS if is_loose else requests.WITH_CUTOFFS

    @cached_property
    def calibrated_cutoffs(self) -> list[str]:
        """Return the cutoffs to calibrate: those listed or searched, and GA with ``members``."""
        has_limit = "E" in self.keywords or "T" in self.keywords
        searched = [] if has_limit else [self.keywords.get("cutoff", USUAL_CUTOFF)]
        chosen = ["ga"] if self._config.get("members") else []  # GA is meant for new proteins
        return sorted({*self._config["calibrated_cutoffs"], *searched, *chosen})

    @cached_property
    def calibration_batches(self) -> list[str]:
        """Return the names of the batches of families. They are small, as pyhmmer is slow."""
        config = self._config
        work = math.prod(megabytes(files_of(config[key])) for key in ("families", "reference"))
        return shard_names(config.get("family_batches") or min(200, math.ceil(work / 10_000) or 1))

    def of_libraries(self, name: str) -> list[str]:
        """Return for each library the path of its output of this name, such as ``counts.tsv``."""
        return [os.path.join(self.results, folder, name) for folder in self._subfolders]

    @property
    def optional_files(self) -> list[str]:
        """Return the paths of the joint files that an option asks for, such as modules.tsv."""
        return [f"{self.results}/{path}" for path in optional_files(self.choices, self._subfolders)]

    @property
    def _subfolders(self) -> list[str]:
        """Return each library's subfolder of the results, which is "" for a single library."""
        return list(self.libraries) if len(self.libraries) > 1 else [""]

    @cached_property
    def steps_of(self) -> dict[str, tuple[str, ...]]:
        """Return by rule the steps whose options decide that rule's output."""
        return steps_by_rule(self.keywords)

    def content_of_plan(self, name: str) -> Any:
        """Return the plan of a batch or of all samples, or for a rule's name its settings.

        Snakemake tracks settings too, but only in .snakemake, which a copy of the results lacks.
        """
        if name not in self.steps_of:
            return self.batches.plan(name)
        settings = self.settings(*self.steps_of[name])
        # The result cache changes no table, and a job's environment may lack its variable.
        return {key: settings[key] for key in sorted(settings) if key != "result_cache"}

    def plan(self, name: str) -> str:
        """Return a plan's path, which changes with its content."""
        if name in self.steps_of:
            own = f"{name}.{digest_of(self.content_of_plan(name))}.json"
            return f"{self.results}/batches/{os.path.basename(self.batches.written(name) or own)}"
        return f"{self.results}/batches/{self.batches.file_name(name)}"

    @property
    def _plans_of_rules(self) -> list[str]:
        """Return the paths of the plans that hold the settings of the rules that this run uses."""
        in_two_jobs = self.with_own_filter_job
        rules = ["index", "merge", *["filter", "rerun"] * bool(in_two_jobs)]
        return [*map(self.plan, rules + ["search"] * (len(in_two_jobs) < len(self.libraries)))]

    def findings(self, batch: str) -> str:
        """Return the path of a batch's findings, from which the joint tables are made."""
        return f"{self.results}/batches/{batch}.findings"

    def shards(self, batch: str, suffixes: Iterable[str] = ("psidx",)) -> list[str]:
        """Return the paths of a batch's work files: for each shard, one with each suffix."""
        shards = shard_names(self.batches[batch].shard_count)
        return [f"{self.results}/work/{batch}/{n}.{suffix}" for n in shards for suffix in suffixes]

    @property
    def shard_counts(self) -> list[int]:
        """Return the batches' distinct numbers of shards. Each needs its own index rule."""
        counts = (self.batches[batch].shard_count for batch in self.own_batches)
        return sorted({self.usual_shard_count, *counts})

    @cached_property
    def table_names(self) -> dict[str, set[str]]:
        """Return the names of a sample's tables, by the folder that holds the sample folders."""
        naming, names = Naming.WORKFLOW, defaultdict(set)
        choices = ReadTableChoices.of(self.choices) if self.batches.hold_reads else self.choices
        kinds = [
            *product(naming.library_kinds(choices), self._subfolders),
            *product(naming.function_kinds(choices), [""]),
        ]
        for path in (Path(naming.path("any", *kind)) for kind in kinds):
            names[str(path.parents[1])].add(path.name)
        return dict(names)

    def _all_tables(self, batch: str) -> Iterator[str]:
        """Yield the path of every table of a batch's samples."""
        for sample in self.batches[batch].samples:
            for folder, names in self.table_names.items():
                yield from (f"{self.results}/{folder}/{sample.name}/{n}" for n in sorted(names))

    def _missing_tables(self, batch: str) -> Iterator[str]:
        """Yield the paths of the tables of a batch's samples that do not exist."""
        for sample in self.batches[batch].samples:
            for samples_folder, names in self.table_names.items():
                folder, missing = f"{self.results}/{samples_folder}/{sample.name}", names
                with suppress(OSError):
                    missing = names.difference(os.listdir(folder))
                yield from (f"{folder}/{name}" for name in sorted(missing))

    @cached_property
    def named_tables(self) -> dict[str, list[str]]:
        """Return by batch the tables that its rule names as outputs.

        Snakemake is slow with many files, so a batch's findings usually stand for its tables. If
        tables have gone missing, one is named, which makes Snakemake write the batch's tables
        again. All are named for a storage plugin, which keeps only the named files.
        """
        named = {}
        for batch in self.own_batches:
            if self._storage_prefix is not None:
                named[batch] = [*self._all_tables(batch)]
            elif self._is_job:
                named[batch] = []  # the main process may have scheduled this batch's own rule
            elif os.path.exists(self.findings(batch)):
                for path in islice(self._missing_tables(batch), 1):
                    named[batch] = [path]
        return named

    @cached_property
    def _batch_of(self) -> dict[str, str]:
        """Return the name of each sample's batch, by the sample's name."""
        return {name: batch for batch, names in self.batches.members.items() for name in names}

    def before_table(self, sample: str) -> list[str]:
        """Return the files to ask Snakemake for, so that all of a sample's tables are up to date.

        Raises a ``PossumError`` if there is no such sample.
        """
        if (batch := self._batch_of.get(sample)) is None:
            raise PossumError(f"a table of {sample} is asked for, but that is not a sample; add it")
        files = self.plan(batch), self.findings(batch), *self.named_tables.get(batch, [])
        return [*files, *self._plans_of_rules]

    def annotation_files(self) -> list[str]:
        """Return the files to ask for, so that every table is made and is up to date."""
        if not self._config.get("samples"):
            return []
        joint = {
            "counts.tsv": True,
            "families.tsv": True,
            "per_million.tsv": self.batches.hold_reads,
            "members.tsv": self.choices.members_only,
        }
        return [
            *(path for name in joint if joint[name] for path in self.of_libraries(name)),
            *self.optional_files,
            *[self.sequences_mark] * bool(self.choices.write_sequences),
            *(f"{self.results}/{name}" for name in ("run.json", "batches.json")),
            *map(self.plan, (ALL_SAMPLES, *self.own_batches)),
            *self._plans_of_rules,
            *map(self.findings, self.own_batches),
            *(table for tables in self.named_tables.values() for table in tables),
        ]
