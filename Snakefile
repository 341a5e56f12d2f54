from snakemake.utils import validate


configfile: "config/config.yaml"


validate(config, "config/config.schema.yaml")


include: "workflow/rules/search.smk"


rule all:
    default_target: True
    input:
        rules.search.output,
