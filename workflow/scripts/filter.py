from possum.workflow.launch import logged
from possum.workflow.parts import filter_part

with logged(snakemake.log[0]):
    filter_part(
        snakemake.input.library,
        snakemake.input.proteins,
        snakemake.wildcards.part,
        snakemake.params.settings,
        snakemake.threads,
        snakemake.output.pairs,
    )
