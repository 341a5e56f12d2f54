// Annotates each genome in a task of its own, and merges the runs.

include { POSSUM_ANNOTATE } from './modules/local/possum/annotate/main'
include { POSSUM_MERGE } from './modules/local/possum/merge/main'

workflow {
    if (!params.genomes || !params.families) {
        error("Give --genomes 'genomes/*.faa' and --families Pfam-A.hmm.gz")
    }

    def genomes = channel
        .fromPath(params.genomes, checkIfExists: true)
        .map { path -> [[id: path.name.replaceFirst(/\.[^.]+(\.(gz|bz2|xz|zst))?$/, '')], path, []] }
    def families = params.families.tokenize(',').collect { name -> file(name, checkIfExists: true) }
    POSSUM_ANNOTATE(genomes, families)

    // Tasks end in any order, and the runs' order is that of the tables' columns.
    def runs = POSSUM_ANNOTATE.out.results
        .map { _meta, folder -> folder }
        .toSortedList { folder -> folder.name }
        .map { folders -> [[id: 'merged'], folders] }
    POSSUM_MERGE(runs)
}
