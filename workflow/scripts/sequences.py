from possum.workflow.launch import logged
from possum.workflow.merging import collect_sequences

with logged(snakemake.log[0]):
    collect_sequences(snakemake.input.library, snakemake.input.batches, snakemake.output.folder)
