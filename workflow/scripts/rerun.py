from possum.workflow.launch import logged
from possum.workflow.parts import rerun_part

with logged(snakemake.log[0]):
    rerun_part(
        snakemake.input.library,
        snakemake.input.proteins,
        snakemake.wildcards.part,
        snakemake.params.settings,
        snakemake.threads,
        snakemake.output.found,
        snakemake.input.get("pairs"),
    )
