from possum.database.build import write_index
from possum.samples.sample_file import SampleFile
from possum.sequences.reading import Reading
from possum.workflow.jobs import logged

with logged(snakemake):
    write_index(
        [SampleFile(path) for path in snakemake.input.sequences],
        snakemake.output.proteins,
        Reading(**{"cds": None, **snakemake.params.settings}),
        snakemake.threads,
    )
