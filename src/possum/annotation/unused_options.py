"""Warns of the options that an annotation was given, but that can have no effect on it."""

from collections.abc import Mapping, Sequence
from typing import Any

from possum.annotation.libraries import Annotation
from possum.annotation.rescue import KO
from possum.errors import log
from possum.samples.file_formats import FileFormat
from possum.samples.sample_file import SampleFile

_FOR_DNA = ("genetic_code", "mitochondrial_code", "allow_broken_genes")


def warn_of_unused(
    values: Mapping[str, Any], annotation: Annotation, samples: Sequence[SampleFile]
) -> None:
    """Warn of each of the keywords ``values`` that these libraries and samples have no use for."""
    setups, choices, reasons = annotation.libraries, annotation.choices, {}
    if "hits" in choices.formats and not choices.of_reads:
        reasons["format hits"] = "it is for reads"
    if values.get("min_orf") and not (choices.of_reads or values.get("six_frames")):
        reasons["min_orf"] = "it is for reads and --six-frames"
    if values.get("fallback_evalue") and not any(setup.options.cutoff for setup in setups):
        reasons["fallback_evalue"] = "-E or -T holds for every family"
    names = (label[0] for setup in setups for label in setup.library.labels)
    if choices.name_by_ko and not any(map(KO.fullmatch, names)):
        reasons["name_by_ko"] = "no library has KOs"
    for_dna = [name for name in _FOR_DNA if values.get(name)]
    if for_dna and all(x.recogniser.file_format(x.path) is FileFormat.PROTEINS for x in samples):
        reasons |= dict.fromkeys(for_dna, "the samples are proteins")
    for name, reason in reasons.items():
        log.warning("--%s has no effect, since %s", name.replace("_", "-"), reason)
