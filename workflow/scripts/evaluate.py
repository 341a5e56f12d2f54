from possum.workflow.launch import logged
from possum.workflow.merging import evaluate_batch

with logged(snakemake.log[0]):
    evaluate_batch(
        snakemake.input.library,
        snakemake.input.proteins,
        snakemake.input.parts,
        snakemake.input.unfiltered,
        snakemake.params.settings,
        snakemake.params.samples,
        snakemake.output.evaluation,
    )
