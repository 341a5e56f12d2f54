process POSSUM_MERGE {
    tag "${meta.id}"
    label 'process_single'

    conda "${moduleDir}/environment.yml"

    input:
    tuple val(meta), path(runs, stageAs: 'possum_input/*', arity: '1..*')

    output:
    tuple val(meta), path("${prefix}"), emit: results
    tuple val(meta), path("${prefix}/**counts.tsv"), emit: counts
    tuple val(meta), path("${prefix}/report.html"), emit: report
    tuple val("${task.process}"), val('possum'), eval("possum --version | sed 's/^possum //'"), topic: versions, emit: versions_possum

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    prefix = task.ext.prefix ?: "${meta.id}"
    """
    possum merge \\
        ${runs.collect { run -> shellQuoted(run) }.join(' ')} \\
        ${args} \\
        --output=${shellQuoted(prefix)}
    """

    stub:
    prefix = task.ext.prefix ?: "${meta.id}"
    """
    mkdir ./${shellQuoted(prefix)}
    touch ./${shellQuoted(prefix)}/{run.json,counts.tsv,families.tsv,report.html}
    """
}

// Nextflow does not escape a sample's name, and leaves `$` and wildcards in a path as they are.
def shellQuoted(text) {
    return "'" + text.toString().replace("'", "'\\''") + "'"
}
