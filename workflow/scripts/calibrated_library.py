from possum.workflow.calibrating import join_batches
from possum.workflow.launch import logged

with logged(snakemake.log[0]):
    join_batches(
        snakemake.input.library,
        snakemake.input.batches,
        snakemake.params.relatives,
        snakemake.threads,
        snakemake.output.library,
        snakemake.output.table,
    )
