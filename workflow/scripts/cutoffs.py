import possum
from possum.workflow.jobs import logged

with logged(snakemake):
    possum.choose_cutoffs(
        snakemake.input.families,
        snakemake.input.proteins,
        snakemake.output.hmms,
        members=snakemake.input.members,
        columns=snakemake.config.get("columns", ()),
        cpus=snakemake.threads,
    )
