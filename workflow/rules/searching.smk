rule index:
    input:
        sequences=lambda wildcards: LAYOUT.files(wildcards.batch),
    output:
        proteins=f"{WORK}/{{batch}}/proteins.psidx",
    log:
        f"{LOGS}/{{batch}}/index.log",
    threads: 1
    resources:
        mem_mb=memory(2),
        runtime=minutes_to_read,
    params:
        settings=READING,
        samples=lambda wildcards: LAYOUT.sources(wildcards.batch),
    script:
        "../scripts/index.py"


if LAYOUT.memory:

    rule search:
        input:
            library=LIBRARY,
            proteins=f"{WORK}/{{batch}}/proteins.psidx",
            only=ONLY,
            earlier=first_batch_before,
        output:
            found=f"{WORK}/{{batch}}/{{part}}.found",
        log:
            f"{LOGS}/{{batch}}/{{part}}.search.log",
        threads: config["threads"]
        resources:
            mem_mb=memory(2),
            runtime=minutes_to_search(2),
        params:
            settings=THRESHOLDS | FILTER | SCORER | REUSE,
        script:
            "../scripts/rerun.py"

else:

    rule filter:
        input:
            library=LIBRARY,
            proteins=f"{WORK}/{{batch}}/proteins.psidx",
            only=ONLY,
        output:
            pairs=f"{WORK}/{{batch}}/{{part}}.pairs",
        log:
            f"{LOGS}/{{batch}}/{{part}}.filter.log",
        threads: config["threads"]
        resources:
            mem_mb=memory(1),
            runtime=minutes_to_search(3),
        params:
            settings=THRESHOLDS | FILTER,
        script:
            "../scripts/filter.py"

    rule rerun:
        input:
            library=LIBRARY,
            proteins=f"{WORK}/{{batch}}/proteins.psidx",
            pairs=f"{WORK}/{{batch}}/{{part}}.pairs",
        output:
            found=f"{WORK}/{{batch}}/{{part}}.found",
        log:
            f"{LOGS}/{{batch}}/{{part}}.rerun.log",
        threads: config["threads"]
        resources:
            mem_mb=memory(2),
            runtime=minutes_to_search(2),
        params:
            settings=THRESHOLDS | SCORER,
        script:
            "../scripts/rerun.py"


# A rule's outputs cannot follow from a wildcard, so each batch has a rule of its own.
for batch in LAYOUT.batches:

    rule:
        name:
            f"merge_{batch}"
        input:
            library=LIBRARY,
            proteins=f"{WORK}/{batch}/proteins.psidx",
            parts=parts_of(batch, "found"),
            clans=files_of(config.get("clans")),
        output:
            tables=tables_of(batch),
            facts=f"{WORK}/{batch}/facts.json",
            members=[f"{WORK}/{batch}/members.tsv"] if MEMBERS_ONLY else [],
            records=[f"{WORK}/{batch}/sequences.jsonl"] if config.get("sequences") else [],
        log:
            f"{LOGS}/{batch}/merge.log",
        threads: 1
        resources:
            mem_mb=memory(4),
            runtime=minutes_to_read,
        params:
            settings=THRESHOLDS | SELECTION | TABLE_CHOICES,
            tables=LAYOUT.tables(batch),
        script:
            "../scripts/merge.py"


rule count:
    input:
        library=LIBRARY,
        batches=of_batches("facts.json"),
    output:
        counts=f"{RESULTS}/counts.tsv",
        record=f"{RESULTS}/run.json",
    log:
        f"{LOGS}/count.log",
    threads: 1
    resources:
        mem_mb=memory(4),
        runtime=minutes_to_read,
    params:
        samples=list(LAYOUT.samples),
        settings=settings("only"),
        search=FILTER | settings("search_relatives", "min_identity"),
    script:
        "../scripts/count.py"


rule members:
    input:
        batches=of_batches("members.tsv"),
    output:
        members=f"{RESULTS}/members.tsv",
    log:
        f"{LOGS}/members.log",
    threads: 1
    resources:
        mem_mb=memory(0),
        runtime=minutes_to_read,
    script:
        "../scripts/members.py"


rule sequences:
    input:
        library=LIBRARY,
        batches=of_batches("sequences.jsonl"),
    output:
        folder=directory(f"{RESULTS}/sequences"),
    log:
        f"{LOGS}/sequences.log",
    threads: 1
    resources:
        mem_mb=memory(0),
        runtime=minutes_to_read,
    script:
        "../scripts/sequences.py"
