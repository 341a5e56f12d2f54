import sys


rule build:
    input:
        families=config["families"],
    output:
        library="results/families.pslib",
    log:
        "results/logs/build.log",
    conda:
        "../../envs/possum.yaml"
    params:
        python=sys.executable,
    shell:
        "{params.python:q} -m possum build {input.families:q} -o {output.library:q} 2>{log:q}"


rule index:
    input:
        sequences=config["sequences"],
    output:
        proteins="results/proteins.psidx",
    log:
        "results/logs/index.log",
    conda:
        "../../envs/possum.yaml"
    params:
        python=sys.executable,
    shell:
        "{params.python:q} -m possum index {input.sequences:q} -o {output.proteins:q} 2>{log:q}"


rule search:
    input:
        library=rules.build.output.library,
        proteins=rules.index.output.proteins,
    output:
        hits="results/hits.tblout",
        domains="results/hits.domtblout",
    log:
        "results/logs/search.log",
    conda:
        "../../envs/possum.yaml"
    threads: workflow.cores
    params:
        python=sys.executable,
        cutoff=config["cutoff"],
    shell:
        "{params.python:q} -m possum hmmsearch --cut_{params.cutoff} --cpu {threads} "
        "--tblout {output.hits:q} --domtblout {output.domains:q} "
        "{input.library:q} {input.proteins:q} 2>{log:q}"
