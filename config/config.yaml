families:
  - resources/pfam.hmm.gz
sequences:
  - resources/ecoli-k12.faa.gz
cutoff: tc
