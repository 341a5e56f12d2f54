# Needs snakemake-executor-plugin-slurm. Name your partition and account with
# --default-resources slurm_partition=NAME slurm_account=NAME
executor: slurm
jobs: 200
latency-wait: 60
retries: 2  # each attempt asks for more memory and time
keep-going: true
