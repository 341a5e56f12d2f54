import possum
from possum.workflow.calibrating import files_of_seeds
from possum.workflow.jobs import logged
from possum.workflow.outdated import note_of_library, sources_of
from possum.workflow.work_files import save_json

with logged(snakemake):
    files = {name: paths for name, paths in snakemake.input.items() if paths}
    if hmms := files.pop("with_cutoffs", None):
        # The published method still takes its blocks from the alignments.
        files |= {
            "families": hmms,
            "seeds": files.get("seeds") or files_of_seeds(files["families"]),
        }
    sources = sources_of(snakemake.config, snakemake.params.hmms)
    possum.build_library(
        output=snakemake.output.library,
        cpus=snakemake.threads,
        **files,
        **snakemake.params.settings,
    )
    save_json(note_of_library(snakemake.output.library), sources)
