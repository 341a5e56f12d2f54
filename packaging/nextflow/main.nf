// Annotates each genome in a task of its own, and merges the runs.

include { POSSUM_ANNOTATE } from './modules/local/possum/annotate/main'
include { POSSUM_MERGE } from './modules/local/possum/merge/main'

workflow {
    if (!params.genomes || !params.families) {
        error("Give --genomes 'genomes/*.faa' and --families Pfam-A.hmm.gz")
    }

    def paths = matching(params.genomes)
    def names = paths.collect { path -> sampleName(path) }
    def twins = paths.groupBy { path -> sampleName(path) }.values().find { same -> same.size() > 1 }
    if (twins) {
        error("${twins[0]} and ${twins[1]} would be the same sample; rename one")
    }

    def genomes = channel.fromList(paths).map { path -> [[id: sampleName(path)], path, []] }
    def families = params.families.tokenize(',').collectMany { pattern -> matching(pattern) }
    POSSUM_ANNOTATE(genomes, families)

    // Tasks end in any order, and the runs' order is that of the tables' columns.
    def runs = POSSUM_ANNOTATE.out.results
        .toSortedList { result -> names.indexOf(result[0].id) }
        .map { results -> [[id: 'merged'], results.collect { result -> result[1] }] }
    POSSUM_MERGE(runs)
}

// Sorted as possum sorts a folder's files.
def matching(pattern) {
    return files(pattern, checkIfExists: true).toSorted { path -> path.toString() }
}

def sampleName(path) {
    return path.name.replaceFirst(/\.[^.]+(\.(gz|bz2|xz|zst))?$/, '')
}
