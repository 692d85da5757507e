"""Run parts of the benchmark in the current folder, and print their tables as Markdown."""
import json
import sys
from pathlib import Path
from typing import Any, Callable

import cohort
import divergence
import genotyping
import human
import plate
import pools
import reading
import rna
import scores
import updates
import variants
from measure import ROOT, chromosomes, table, timed

OPERATIONS = {
    "build": "Build",
    "insert": "Insert",
    "erase": "Erase",
    "hit": "Hit",
    "miss": "Miss",
    "hit1000": "Hit, batches of 1,000",
    "miss1000": "Miss, batches of 1,000",
}


def time_tables(names: str) -> list[dict[str, Any]]:
    timed(
        f"'{ROOT}/build/tests/bench_tables' --benchmark_min_time=0.3 --benchmark_filter='{names}' "
        f"--benchmark_out=tables.json {' '.join(chromosomes())}"
    )
    runs: list[dict[str, Any]] = json.loads(Path("tables.json").read_text())["benchmarks"]
    for run in runs:
        if run.get("error_occurred"):
            raise SystemExit(f"{run['name']}: {run['error_message']}")
    return runs


def batches() -> None:
    (run,) = time_tables("^in_turn")
    best = min(run["absl"], run["boost"])
    names = ("fks", "cuckoo", "absl", "boost", "one load")
    table(
        "Hits in batches of 1,000 among 100 million k-mers",
        ["Table", "Nanoseconds a key", "Over the better peer"],
        [[name, run[name], run[name] / best] for name in names],
    )


def tables() -> None:
    rows: dict[tuple[str, ...], dict[str, str]] = {}
    for run in time_tables("^(kmers|positions)/"):
        *key, operation = run["name"].split("/")
        row = rows.setdefault(tuple(key), {})
        row[operation] = f"{1e9 / run['items_per_second']:.1f}"
        if operation == "build":
            row["bytes"] = f"{run['bytes_per_key']:.1f}"
    table(
        "Tables, in nanoseconds a key",
        ["Keys", "Table", *OPERATIONS.values(), "Bytes a key"],
        [
            [
                f"{int(size):,} {kind}",
                name,
                *(row.get(column, "") for column in (*OPERATIONS, "bytes")),
            ]
            for (kind, size, name), row in rows.items()
        ],
    )
    print("### Hash functions against theory\n")
    print(timed(f"'{ROOT}/build/tests/bench_probes' {' '.join(chromosomes())}").messages)


PARTS: dict[str, Callable[[], None]] = {
    "speed": genotyping.speed,
    "release": reading.release,
    "formats": reading.formats,
    "peers": genotyping.peers,
    "accuracy": genotyping.accuracy,
    "held-out": genotyping.held_out,
    "indels": divergence.indels,
    "strains": divergence.strains,
    "species": divergence.other_species,
    "human": human.human,
    "rna": rna.rna,
    "cells": rna.cells,
    "pools": pools.pools,
    "biobank": pools.biobank,
    "updates": updates.updates,
    "scores": scores.scores,
    "annotation": variants.annotation,
    "cohort": cohort.cohort,
    "screening": cohort.screening,
    "plate": plate.plate,
    "workflow": cohort.workflow,
    "batches": batches,
    "tables": tables,
}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(PARTS):
        raise SystemExit(f"the parts are: {' '.join(PARTS)}")
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
