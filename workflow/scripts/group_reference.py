from possum.workflow.calibrating import group_reference
from possum.workflow.jobs import logged

with logged(snakemake):
    group_reference(snakemake.input.proteins, snakemake.output.groups)
