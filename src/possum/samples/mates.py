"""Joins the two files of paired reads into one sample, by their names."""

import os
import re
from collections.abc import Collection, Sequence

from possum.samples.file_formats import Recogniser, stem_of
from possum.samples.sample_file import SampleFile

# As in x_1, x.R1, and Illumina's x_S1_L001_R1_001. The last such number counts.
_MATE = re.compile(r"(?i)(?P<name>.+)[._-]R?(?P<number>[12])(?P<rest>_\d{3}|[._-][a-z][a-z._-]*)?")


def with_mates(
    samples: Sequence[SampleFile],
    all_are_reads: bool,
    listed: Collection[SampleFile],
    recogniser: Recogniser,
) -> list[SampleFile]:
    """Return the samples, with two files of reads in one folder as one if they are named as mates.

    The samples that a sheet has ``listed`` stay as they are.
    """
    by_key: dict[tuple[str, ...], SampleFile] = {}
    for sample in samples:
        found = _MATE.fullmatch(stem_of(sample.path))
        if (
            found
            and sample not in listed
            and (all_are_reads or recogniser.holds_reads(sample.path))
        ):
            folder, rest = os.path.dirname(sample.path), found["rest"] or ""
            by_key[folder, found["name"], rest, found["number"]] = sample
    joined, seconds = {}, set()
    for (folder, name, rest, number), first in by_key.items():
        if number == "1" and (second := by_key.get((folder, name, rest, "2"))):
            joined[first] = first._replace(
                name=name + rest * (not rest[1:].isdecimal()), mate=second.path
            )
            seconds.add(second)
    return [joined.get(sample, sample) for sample in samples if sample not in seconds]
