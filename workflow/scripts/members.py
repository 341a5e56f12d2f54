from possum.pipeline.launch import logged
from possum.pipeline.merging import collect_members

with logged(snakemake.log[0]):
    collect_members(snakemake.input.batches, snakemake.output.members)
