from possum.calibration.campaign import Campaign
from possum.workflow.calibrating import fit_batch
from possum.workflow.jobs import logged

with logged(snakemake):
    files, campaign = snakemake.input, Campaign(**snakemake.params.settings, cpus=snakemake.threads)
    fit_batch(
        files.library, files.proteins, files.groups, files.hits, campaign, snakemake.output.fits
    )
