rule unfiltered:
    input:
        **option_files(["thresholds"]),
        libraries=library_files,
        proteins=f"{WORK}/{{batch}}/{{shard}}.psidx",
    output:
        f"{WORK}/{{batch}}/{{shard}}.{{library}}.unfiltered",
    log:
        f"{LOGS}/{{batch}}/{{shard}}.{{library}}.unfiltered.log",
    threads: THREADS
    resources:
        **asking(to_search(requests.AS_PYHMMER)),
    params:
        libraries=library_names,
        settings=settings_for(["thresholds", "scorer"], filter=False, scorer=None, audit=None),
        stamps=stamps_for(["thresholds"]),
    script:
        "../scripts/search.py"


rule evaluate:
    input:
        unpack(files_to_evaluate),
        **option_files(["thresholds"]),
        libraries=library_files,
    output:
        f"{BATCHES}/{{batch}}.{{library}}.evaluation",
    log:
        f"{LOGS}/{{batch}}/{{library}}.evaluate.log",
    threads: 1
    resources:
        **asking(to_merge),
    params:
        libraries=library_names,
        settings=settings_for(["thresholds"]),
    script:
        "../scripts/evaluate.py"


rule report:
    input:
        **option_files((*ALL_STEPS, JOINT)),
        libraries=library_files,
        samples=plan_of_samples,
        findings=all_findings,
        evaluations=all_evaluations,
        table=CUTOFF_TABLE if LAYOUT.is_calibrated else [],
        calibration=CALIBRATION_CONTENT if LAYOUT.is_calibrated else [],
    output:
        report=report(REPORT, category="Report"),
        summary=f"{RESULTS}/summary.txt",
    log:
        f"{LOGS}/report.log",
    threads: 1
    resources:
        **asking(to_join),
    params:
        libraries=library_names,
        settings=settings_for((*ALL_STEPS, JOINT), columns=config.get("columns")),
        config=lambda wildcards: repr(sorted(config.items())),
    script:
        "../scripts/report.py"
