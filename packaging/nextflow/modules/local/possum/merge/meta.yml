name: possum_merge
description: Join runs of possum/annotate into the tables and the report of all samples
keywords:
  - annotation
  - protein families
  - merge
tools:
  - possum:
      description: PSfamSearch gives HMMER's hits for protein families, many times sooner.
      identifier: ""

input:
  - - meta:
        type: map
        description: The collection, as in `[ id:'all' ]`. `ext.prefix`, or else `id`, names the folder.
    - runs:
        type: directory
        description: |
          The `results` of possum/annotate with the same libraries and settings, in the order that
          the samples shall have in the tables

output:
  results:
    - - meta:
          type: map
          description: The input's map
      - ${prefix}:
          type: directory
          description: All joint files
  counts:
    - - meta:
          type: map
          description: The input's map
      - ${prefix}/**counts.tsv:
          type: file
          description: Each family's number of proteins in each sample, in one table for each library
          pattern: "counts.tsv"
          ontologies: []
  report:
    - - meta:
          type: map
          description: The input's map
      - ${prefix}/report.html:
          type: file
          description: The report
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
