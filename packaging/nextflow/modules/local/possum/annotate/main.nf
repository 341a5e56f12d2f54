process POSSUM_ANNOTATE {
    tag "${meta.id}"
    label 'process_medium'

    conda "${moduleDir}/environment.yml"

    input:
    tuple val(meta), path(sequences, stageAs: 'possum_input/sequences/*', arity: '1..2'), path(genome, stageAs: 'possum_input/genome/*')
    path families, stageAs: 'possum_input/families/*', arity: '1..*'

    output:
    tuple val(meta), path("${prefix}"), emit: results
    tuple val(meta), path("${prefix}/*.proteins.tsv"), emit: proteins, optional: true
    tuple val(meta), path("${prefix}/report.html"), emit: report, optional: true
    tuple val("${task.process}"), val('possum'), eval("possum --version | sed 's/^possum //'"), topic: versions, emit: versions_possum

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    prefix = task.ext.prefix ?: "${meta.id}"
    // Only a sample sheet lets the sample have another name than its file.
    def row = [prefix, sequences[0], sequences[1] ?: '', genome]
    // A task should write nothing outside its own folder, so the library is not cached.
    """
    printf '%s\\t%s\\t%s\\t%s\\n' sample path mate genome ${row.collect { cell -> shellQuoted(cell) }.join(' ')} > possum_input/sample.tsv

    possum annotate \\
        ${shellQuoted(families.join(','))} \\
        possum_input/sample.tsv \\
        ${args} \\
        --cpu ${task.cpus} \\
        --no-cache \\
        --output=${shellQuoted(prefix)}
    """

    stub:
    prefix = task.ext.prefix ?: "${meta.id}"
    """
    mkdir ./${shellQuoted(prefix)}
    touch ./${shellQuoted(prefix)}/{run.json,run.findings,${shellQuoted(prefix)}.proteins.tsv}
    """
}

// Nextflow does not escape a sample's name, and leaves `$` and wildcards in a path as they are.
def shellQuoted(text) {
    return "'" + text.toString().replace("'", "'\\''") + "'"
}
