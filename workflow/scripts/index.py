import possum
from possum.workflow.launch import logged

with logged(snakemake.log[0]):
    possum.build_index(
        snakemake.input.sequences,
        snakemake.output.proteins,
        cpus=snakemake.threads,
        **snakemake.params.settings,
    )
