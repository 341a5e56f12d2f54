from possum.workflow import jobs

with jobs.logged(snakemake):
    jobs.functions(snakemake)
