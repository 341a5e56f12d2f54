from possum.workflow.launch import logged
from possum.workflow.report import write_report

with logged(snakemake.log[0]):
    write_report(
        snakemake.input.library,
        snakemake.input.batches,
        snakemake.input.evaluations,
        next(iter(snakemake.input.table), None),
        snakemake.config,
        snakemake.output.report,
        snakemake.output.summary,
    )
