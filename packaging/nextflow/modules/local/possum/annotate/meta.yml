name: possum_annotate
description: Find the families and domains of one sample's proteins, genome or reads
keywords:
  - annotation
  - protein families
  - hmmer
  - pfam
tools:
  - possum:
      description: PSfamSearch gives HMMER's hits for protein families, many times sooner.
      identifier: ""

input:
  - - meta:
        type: map
        description: |
          The sample, as in `[ id:'sample1' ]`. `ext.prefix`, or else `id`, names the sample in
          the tables. It may have letters, digits, blanks and `._-+=@`.
    - sequences:
        type: file
        description: |
          Proteins, a genome or reads, which may be compressed. Two files are the mates of paired
          reads. Bare DNA needs `--call-genes` or `--six-frames` in `ext.args`.
        pattern: "*.{faa,fa,fna,gbk,embl,gff,gff3,gtf,fastq}{,.gz}"
        ontologies: []
    - genome:
        type: file
        description: The DNA of a GFF3 or GTF file that does not hold it, or else `[]`
        pattern: "*.{fa,fna,fasta}{,.gz}"
        ontologies: []
  - families:
      type: file
      description: |
        One or more libraries or HMM files. Each task makes an HMM file's library anew, so for
        many samples make it once, with `possum build`.
      pattern: "*.{pslib,hmm,hmm.gz}"
      ontologies: []

output:
  results:
    - - meta:
          type: map
          description: The input's map
      - ${prefix}:
          type: directory
          description: All files of the run, which possum/merge takes
  proteins:
    - - meta:
          type: map
          description: The input's map
      - ${prefix}/*.proteins.tsv:
          type: file
          description: Each protein's families and function; reads have no such table
          pattern: "*.proteins.tsv"
          ontologies: []
  report:
    - - meta:
          type: map
          description: The input's map
      - ${prefix}/report.html:
          type: file
          description: The report, with `--report` in `ext.args`
          pattern: "report.html"
          ontologies: []
  versions_possum:
    - - ${task.process}:
          type: string
          description: The name of the process
      - possum:
          type: string
          description: The name of the tool
      - possum --version | sed 's/^possum //':
          type: eval
          description: The command that prints the tool's version

topics:
  versions:
    - - ${task.process}:
          type: string
          description: The name of the process
      - possum:
          type: string
          description: The name of the tool
      - possum --version | sed 's/^possum //':
          type: eval
          description: The command that prints the tool's version
