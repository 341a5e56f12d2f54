if TO_DOWNLOAD:

    # It runs on the host of the main process, since a cluster's nodes are often offline.
    rule download:
        output:
            library=local(f"{os.path.dirname(next(iter(TO_DOWNLOAD.values())))}/{{name}}.pslib"),
        log:
            f"{LOGS}/download.{{name}}.log",
        wildcard_constraints:
            name=one_of(TO_DOWNLOAD),
        localrule: True
        threads: THREADS
        params:
            source=lambda wildcards: config.get("download_from"),
        script:
            "../scripts/download.py"


if TO_BUILD:

    rule build_hmms:
        input:
            families=lambda wildcards: given_files(TO_BUILD[wildcards.library]),
        output:
            library=f"{RESULTS}/library/{{library}}.pslib",
        log:
            f"{LOGS}/build.{{library}}.log",
        wildcard_constraints:
            library=one_of(TO_BUILD),
        threads: THREADS
        resources:
            **asking(to_build),
        params:
            settings={},
            hmms=lambda wildcards: TO_BUILD[wildcards.library],
            stamps=lambda wildcards: stamps_of(TO_BUILD[wildcards.library]),
        script:
            "../scripts/build.py"


if config.get("members"):

    rule cutoffs:
        input:
            families=given_files(config["families"]),
            proteins=f"{WORK}/reference/proteins.psidx",
            members=given(config["members"]),
        output:
            hmms=WITH_CUTOFFS,
            table=f"{RESULTS}/library/families.cutoffs.tsv",
            plots=[] if STORAGE_PREFIX is None else directory(f"{RESULTS}/library/families.plots"),
        log:
            f"{LOGS}/cutoffs.log",
        threads: THREADS
        resources:
            **asking(to_choose_cutoffs),
        params:
            stamps=lambda wildcards: [stamps_of(config[key]) for key in ("families", "members")],
        script:
            "../scripts/cutoffs.py"


if config.get("families"):

    rule build:
        input:
            families=given_files(config["families"]),
            with_cutoffs=WITH_CUTOFFS if config.get("members") else [],
            seeds=given_files(config.get("seeds")),
            thresholds=given(config["thresholds"]) if config.get("thresholds") else [],
            terms=given_files(config.get("terms")),
        output:
            library=BUILT,
        log:
            f"{LOGS}/build.log",
        threads: THREADS
        resources:
            **asking(to_build),
        params:
            settings=settings("method", "min_width", "max_width", "max_gaps", "columns"),
            hmms="",
            stamps=lambda wildcards: [
                stamps_of(config.get(key)) for key in ("families", "seeds", "thresholds", "terms")
            ],
        script:
            "../scripts/build.py"


if LAYOUT.is_calibrated:

    rule index_reference:
        input:
            sequences=given_files(files_of(config["reference"])),
        output:
            proteins=f"{WORK}/reference/proteins.psidx",
        log:
            f"{LOGS}/reference/index.log",
        threads: 1
        resources:
            **asking(to_index_reference),
        params:
            settings=settings_for(["reading"]),
            stamps=lambda wildcards: stamps_of(config["reference"]),
        script:
            "../scripts/index_reference.py"

    rule reference_hits:
        input:
            library=BUILT,
            proteins=f"{WORK}/reference/proteins.psidx",
            tables=given_files(files_of(config.get("reference_tblout"))),
        output:
            hits=f"{WORK}/reference/{{share}}.hits.json",
        log:
            f"{LOGS}/reference/{{share}}.hits.log",
        threads: THREADS
        resources:
            **asking(to_calibrate),
        params:
            cutoffs=LAYOUT.calibrated_cutoffs,
            stamps=lambda wildcards: stamps_of(config.get("reference_tblout")),
            journal=lambda wildcards, output: output.hits.removesuffix("json") + "journal",
        script:
            "../scripts/reference_hits.py"

    rule group_reference:
        input:
            proteins=f"{WORK}/reference/proteins.psidx",
        output:
            groups=f"{WORK}/reference/groups.json",
        log:
            f"{LOGS}/reference/groups.log",
        threads: 1
        resources:
            **asking(to_index_reference),
        script:
            "../scripts/group_reference.py"

    rule calibrate_cutoffs:
        input:
            library=BUILT,
            proteins=f"{WORK}/reference/proteins.psidx",
            groups=f"{WORK}/reference/groups.json",
            hits=f"{WORK}/reference/{{share}}.hits.json",
        output:
            fits=f"{WORK}/reference/{{share}}.fits.json",
        log:
            f"{LOGS}/reference/{{share}}.cutoffs.log",
        threads: THREADS
        resources:
            **asking(to_calibrate),
        params:
            settings=settings("train_every") | {"cutoffs": LAYOUT.calibrated_cutoffs},
        script:
            "../scripts/calibrate_cutoffs.py"

    rule calibrated_library:
        input:
            library=BUILT,
            proteins=f"{WORK}/reference/proteins.psidx",
            groups=f"{WORK}/reference/groups.json",
            hits=[f"{WORK}/reference/{s}.hits.json" for s in LAYOUT.calibration_batches],
            fits=[f"{WORK}/reference/{s}.fits.json" for s in LAYOUT.calibration_batches],
        output:
            library=CALIBRATED,
            table=CUTOFF_TABLE,
            missed=f"{RESULTS}/library/missed.tsv",
            report=CALIBRATION_REPORT,
            content=CALIBRATION_CONTENT,
        log:
            f"{LOGS}/reference/library.log",
        threads: THREADS
        resources:
            **asking(to_try_calibration),
        params:
            settings=settings("train_every") | {"related_families": LAYOUT.related_families},
        script:
            "../scripts/calibrated_library.py"
