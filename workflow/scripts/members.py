from possum.workflow.launch import logged
from possum.workflow.merging import collect_members

with logged(snakemake.log[0]):
    collect_members(snakemake.input.batches, snakemake.output.members)
