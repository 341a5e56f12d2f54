import possum
from possum.workflow.launch import logged

with logged(snakemake.log[0]):
    possum.build_library(
        output=snakemake.output.library, cpus=snakemake.threads, **snakemake.params.settings
    )
