"""What a search did, stage by stage."""

from dataclasses import dataclass, field

from possum.errors import counted


@dataclass
class Summary:
    """Pairs are of a family and a distinct sequence. Stage times add up over the threads."""

    families: int = 0
    proteins: int = 0
    distinct_proteins: int = 0
    unfiltered_families: int = 0
    families_without_chain: int = 0
    pairs_after: dict[str, int] = field(default_factory=dict)
    stage_seconds: dict[str, float] = field(default_factory=dict)
    hits: int = 0
    domains: int = 0
    seconds: float = 0.0
    threads: int = 1
    instruction_set: str = ""

    def __str__(self) -> str:
        pairs = self.families * self.distinct_proteins
        left = [f"{count:,} after {stage}" for stage, count in self.pairs_after.items()]
        families = f"{counted(self.unfiltered_families, 'family')} searched unfiltered"
        if self.families_without_chain:
            families += f", {self.families_without_chain:,} filtered without the chain"
        return "\n".join(
            [
                f"{counted(self.families, 'family')} against {counted(self.proteins, 'protein')} "
                f"({self.distinct_proteins:,} distinct); {families}",
                ", ".join([counted(pairs, "pair"), *left]),
                f"{counted(self.hits, 'hit')} with {counted(self.domains, 'domain')} in "
                f"{self.seconds:.2f} s on {counted(self.threads, 'thread')} "
                f"({self.instruction_set})",
            ]
        )
