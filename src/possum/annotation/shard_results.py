"""Writes and reads the file that holds what the search of one shard found."""

from dataclasses import asdict

import numpy as np

from possum.annotation.searching import ShardResults
from possum.io.outputs import binary_output
from possum.io.provenance import Provenance
from possum.io.store import Store, StoreWriter
from possum.scoring.records import DOMAIN, PAIR, ScoredPairs
from possum.search.summary import summary_from_json

KIND, VERSION = "shard's results", 1


def save_results(path: str, results: ShardResults, made_from: Provenance) -> None:
    """Write the results of filtering or searching a shard to a file."""
    with binary_output(path, is_store=True) as file:
        store = StoreWriter(file, KIND, VERSION)
        store.add("groups", results.groups)
        store.add("family_pairs", results.family_pairs)
        store.add("family_seconds", results.family_seconds)
        for group, pairs in enumerate(results.candidates):
            store.add(f"{group}/candidates", pairs)
        for group, scored in enumerate(results.scored):
            store.add(f"{group}/pairs", scored.pairs.view(np.uint8))
            store.add(f"{group}/domains", scored.domains.view(np.uint8))
        counts = {"candidates": len(results.candidates), "scored": len(results.scored)}
        store.finish(counts | {"summary": asdict(results.summary), "made_from": made_from})


def load_results(path: str) -> ShardResults:
    """Read a shard's results from a file that ``save_results`` wrote."""
    store = Store.open(path, KIND, VERSION)
    with store.reading():
        return ShardResults(
            store.array("groups"),
            [store.array(f"{group}/candidates") for group in range(store.facts["candidates"])],
            [
                ScoredPairs(
                    store.array(f"{group}/pairs").view(PAIR),
                    store.array(f"{group}/domains").view(DOMAIN),
                )
                for group in range(store.facts["scored"])
            ],
            summary_from_json(store.facts["summary"]),
            store.array("family_pairs"),
            store.array("family_seconds"),
        )
