from possum.calibration.campaign import Campaign
from possum.workflow.calibrating import join_batches
from possum.workflow.jobs import logged

with logged(snakemake):
    files, outputs = snakemake.input, snakemake.output
    campaign = Campaign(
        **snakemake.params.settings,
        table=outputs.table,
        missed=outputs.missed,
        report=outputs.report,
        cpus=snakemake.threads,
    )
    join_batches(
        files.library,
        files.proteins,
        files.groups,
        files.hits,
        files.fits,
        campaign,
        outputs.library,
        outputs.content,
    )
