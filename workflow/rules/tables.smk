# One rule serves all batches, and another each batch whose tables have to be named as outputs.
for batch, tables in {None: [], **LAYOUT.named_tables}.items():

    rule:
        name:
            f"merge_{batch}" if batch else "merge"
        input:
            unpack(files_to_merge(batch)),
            **option_files(ALL_STEPS),
            libraries=library_files,
            settings=LAYOUT.plan("merge"),
        output:
            findings=LAYOUT.findings(batch or "{batch}"),
            tables=tables,
        log:
            f"{LOGS}/{batch or '{batch}'}/merge.log",
        threads: 1
        resources:
            **asking(to_merge),
        params:
            libraries=library_names,
            settings=settings_for(ALL_STEPS),
            stamps=stamps_for(ALL_STEPS),
        script:
            "../scripts/merge.py"


# Lets a target or another workflow's rule ask for one table, which `merge` writes unnamed.
rule table:
    input:
        before_table,
    output:
        update(f"{RESULTS}/{{folder}}/{{sample}}/{{kind}}"),
    log:
        f"{LOGS}/{{folder}}/{{sample}}.{{kind}}.log",
    wildcard_constraints:
        folder=one_of(LAYOUT.table_names),
        sample="[^/]+",
        kind=one_of(set().union(*LAYOUT.table_names.values())),
    localrule: True
    shell:
        "ls {output:q} >{log:q} 2>&1"


rule count:
    input:
        **option_files(ALL_STEPS),
        libraries=library_files,
        samples=plan_of_samples,
        findings=all_findings,
    output:
        counts=[report(path, category="Tables") for path in LAYOUT.of_libraries("counts.tsv")],
        families=LAYOUT.of_libraries("families.tsv"),
        per_million=LAYOUT.of_libraries("per_million.tsv") if LAYOUT.batches.hold_reads else [],
        record=f"{RESULTS}/run.json",
    log:
        f"{LOGS}/count.log",
    threads: 1
    resources:
        **asking(to_join),
    params:
        libraries=library_names,
        settings=settings_for(ALL_STEPS),
    script:
        "../scripts/count.py"


rule members:
    input:
        **option_files(ALL_STEPS),
        libraries=library_files,
        samples=plan_of_samples,
        findings=all_findings,
    output:
        LAYOUT.of_libraries("members.tsv"),
    log:
        f"{LOGS}/members.log",
    threads: 1
    resources:
        **asking(to_join),
    params:
        libraries=library_names,
        settings=settings_for(ALL_STEPS),
    script:
        "../scripts/members.py"


rule functions:
    input:
        **option_files((*ALL_STEPS, JOINT)),
        libraries=library_files,
        samples=plan_of_samples,
        findings=all_findings,
    output:
        LAYOUT.optional_files,
    log:
        f"{LOGS}/functions.log",
    threads: 1
    resources:
        **asking(to_join),
    params:
        libraries=library_names,
        settings=settings_for((*ALL_STEPS, JOINT), columns=config.get("columns")),
    script:
        "../scripts/functions.py"


# Users keep their trees beside the FASTA files, so a mark stands for the folders. Only a storage
# plugin has to be told of them.
rule sequences:
    input:
        **option_files(ALL_STEPS),
        libraries=library_files,
        samples=plan_of_samples,
        findings=all_findings,
    output:
        mark=LAYOUT.sequences_mark,
        folders=(
            [] if STORAGE_PREFIX is None else [*map(directory, LAYOUT.of_libraries("sequences"))]
        ),
    log:
        f"{LOGS}/sequences.log",
    threads: 1
    resources:
        **asking(to_join),
    params:
        libraries=library_names,
        settings=settings_for(ALL_STEPS),
    script:
        "../scripts/sequences.py"


# Lets a target or another workflow's rule ask for the alignment of the markers.
rule markers:
    input:
        LAYOUT.sequences_mark,
    output:
        update(f"{RESULTS}/{{folder}}/markers.{{suffix}}"),
    log:
        f"{LOGS}/{{folder}}/markers.{{suffix}}.log",
    wildcard_constraints:
        folder=one_of(os.path.relpath(path, RESULTS) for path in LAYOUT.of_libraries("sequences")),
        suffix="afa|partitions",
    localrule: True
    shell:
        "ls {output:q} >{log:q} 2>&1"
