from possum.workflow.launch import logged
from possum.workflow.merging import merge_batch

with logged(snakemake.log[0]):
    merge_batch(
        snakemake.input.library,
        snakemake.input.proteins,
        snakemake.input.parts,
        snakemake.params.settings,
        snakemake.params.tables,
        snakemake.output.facts,
        next(iter(snakemake.output.members), None),
        next(iter(snakemake.output.records), None),
    )
