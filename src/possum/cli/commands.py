"""Lists the commands by job, each with its purpose, its examples and its usual flags."""

from typing import NamedTuple


class Command(NamedTuple):
    """Holds what the help says of a command. An example is the words after the command's name."""

    purpose: str
    examples: tuple[str, ...]
    usual_flags: str = ""  # that -h shows, if there are too many to show all


BY_JOB = {
    "annotate genomes, bins, transcripts and reads": {
        "annotate": Command(
            "find the families and domains of genomes or reads, as tables",
            (
                "pfam genomes/ --report -o annotation",
                "kofam bins/ --call-genes --modules kegg -o pathways",
            ),
            "-o --cpu --report --call-genes --meta --six-frames --modules --coverage -E --only",
        ),
        "download": Command(
            "install Pfam, KOfam, NCBIfam, TIGRFAM or dbCAN, for use by name",
            ("pfam kofam", "--list"),
        ),
        "merge": Command(
            "join finished runs of annotate, without a search",
            ("run1 run2 -o all", "run1 run2 --modules my_modules.tsv -o pathways"),
        ),
        "workflow": Command(
            "annotate many genomes with Snakemake",
            (
                "annotate --configfile config/config.yaml",
                "--configfile my.yaml --cores 8 --dry-run",
            ),
        ),
    },
    "replace HMMER": {
        "hmmsearch": Command(
            "search proteins with families, as HMMER's hmmsearch does",
            ("--cut_ga --tblout hits.tbl Pfam-A.hmm.gz genome.faa",),
        ),
        "hmmscan": Command(
            "search families with proteins, as HMMER's hmmscan does",
            ("--cut_ga --domtblout hits.dom Pfam-A.hmm.gz genome.faa",),
        ),
        "run": Command(
            "run a program with possum in the place of HMMER and pyhmmer",
            ("bash my_pipeline.sh", "--sensitivity default python my_script.py"),
        ),
        "shims": Command(
            "write hmmsearch and hmmscan commands, for programs that call HMMER",
            ("possum-shims", "--sensitivity default faster-shims"),
        ),
    },
    "prepare and inspect": {
        "build": Command(
            "prepare families once, as a library",
            (
                "Pfam-A.hmm.gz -o pfam.pslib",
                "profiles.tar.gz --thresholds ko_list.gz -o kofam.pslib",
            ),
            "-o --thresholds --fallback-evalue --clans --terms --columns --cpu",
        ),
        "index": Command(
            "prepare sequences once, as an index",
            ("genome.faa -o genome.psidx", "genomes/ -o genomes.psidx"),
            "-o --call-genes --cds --genome --cpu",
        ),
        "info": Command(
            "show what a library, an index or a result cache holds",
            ("pfam.pslib", "pfam.pslib --find kinase"),
        ),
        "cache": Command("list or clear the libraries that searches have kept", ("list", "clear")),
        "selftest": Command(
            "check that this processor gives exactly HMMER's numbers", ("", "--quiet")
        ),
    },
    "tune cutoffs and the filter": {
        "cutoffs": Command(
            "give your own families their cutoffs, from known members",
            (
                "mine.hmm genome.faa --members members.tsv -o with_cutoffs.hmm",
                "mine.hmm genome.faa -o suggested.hmm",
            ),
        ),
        "calibrate": Command(
            "fit a library's filter to the hits in a reference database",
            (
                "--cut_ga pfam.pslib swissprot.faa -o calibrated.pslib",
                "mine.hmm swissprot.faa --report calibration.html -o mine.pslib",
            ),
            "-o --cut_ga --cut_tc --cut_nc --table --report --tblout --cpu",
        ),
        "filter": Command(
            "write what passes the filter, without scoring it",
            (
                "--cut_ga pfam.pslib genome.faa -o pairs.tsv",
                "--cut_ga --fasta pfam.pslib genome.faa -o passed.faa",
            ),
            "-o --fasta --cut_ga -E --only --cpu",
        ),
    },
    "match motifs and compare families": {
        "match": Command(
            "find the matches of motifs (score matrices) in proteins or DNA",
            (
                "motifs.jaspar genome.fna --format bed -o sites.bed",
                "motifs.jaspar genome.fna --pvalue 1e-3 -o sites.tsv",
            ),
            "-o --format --pvalue --score --best --strand --background --cpu",
        ),
        "classify": Command(
            "rank proteins by chains of motif matches, without HMMER",
            (
                "pfam.pslib genome.faa -o chains.tsv",
                "pfam.pslib genome.faa --mode seqclass --best 3",
            ),
            "-o --mode --best --pvalue --min-chain --cpu",
        ),
        "convert": Command(
            "write motifs in PoSSuM's format",
            ("motifs.jaspar -o motifs.possum", "motifs.jaspar --pseudocount 0.5"),
        ),
        "distributions": Command(
            "store the score distributions of motifs",
            (
                "motifs.jaspar genome.fna -o motifs.psdist",
                "motifs.jaspar --background uniform -o uniform.psdist",
            ),
        ),
        "frequencies": Command(
            "print the letter frequencies of sequences", ("genome.faa", "genome.fna")
        ),
        "compare": Command(
            "align two families, or list a library's related pairs",
            ("pfam.pslib -o related.tsv", "pfam.pslib:GntR mine.hmm"),
        ),
        "repeats": Command(
            "find the repeats in families or proteins",
            ("protein.faa", "genome.faa --table repeats.tsv"),
        ),
    },
}
COMMANDS = {name: command for own in BY_JOB.values() for name, command in own.items()}
