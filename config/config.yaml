# The example. README.md in this folder lists every key.
families:
  - resources/pfam7.seed.gz
  - resources/pfam.hmm.gz
method: cascade
reference: resources/swissprot-excerpt.faa.gz
samples: config/samples.tsv
cutoff: tc
evaluate: true
