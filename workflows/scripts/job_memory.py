"""Megabytes for each job, from the sizes of its inputs. docs/benchmarks.md has the measurements.

A file that does not exist yet counts as empty: Snakemake asks again when the job can start.
"""
import json
import os
from typing import Iterable

BASE = 300
COMPRESSED = (".gz", ".bgz", ".zst", ".bcf", ".bam")


def stored(path: str) -> float:
    return os.path.getsize(path) / 1e6 if os.path.isfile(path) else 0


def unpacked(path: str, ratio: float) -> float:
    return stored(path) * (ratio if path.endswith(COMPRESSED) else 1)


def for_index(reference: str, panel: str, sensitive: bool) -> int:
    """The genome's seeds are held only near sites, and at 30 bytes a line the panel has those.

    Longer lines make the panel seem larger, so each term has a bound in the genome's size.
    """
    genome = unpacked(reference, 3.6)
    sites = unpacked(panel, 6) / 30
    seeds = min(1.3 * genome, 6000 * sites) + sensitive * min(40 * genome, 4000 * sites)
    alleles = min(2 * genome, 100 * sites)
    return round(BASE + 1.2 * genome + seeds + alleles)


def for_annotation_index(reference: str) -> int:
    return round(BASE + 1200 + 0.6 * unpacked(reference, 3.6))


def for_genotyping(index: str, reads: Iterable[str], dedup: bool, reference: str) -> int:
    """CRAM may come to hold all of the reference, and `dedup` every molecule on a site."""
    reads = list(reads)
    aligned = sum(path.endswith((".bam", ".cram")) for path in reads)
    on_sites = min(1.0, stored(index) / 3000)
    molecules = dedup * on_sites * sum(unpacked(path, 4) for path in reads) / 10
    genome = any(path.endswith(".cram") for path in reads) * unpacked(reference, 3.6)
    return round(BASE + 1.25 * stored(index) + 500 * min(aligned, 4) + molecules + genome)


def for_cells(index: str, reads: Iterable[str], reference: str) -> int:
    """A molecule at a site takes about a tenth of its reads' compressed bytes."""
    reads = list(reads)
    return for_genotyping(index, reads, False, reference) + round(sum(map(stored, reads)) / 5)


def for_demux(counts: str) -> int:
    return round(BASE + 500 + 6 * stored(os.path.join(counts, "cellSNP.tag.DP.mtx")))


def for_comparing(
    summaries: Iterable[str], samples: int, archives: Iterable[str], skips_unrelated: bool
) -> int:
    sites = 0
    if summary := next(filter(stored, summaries), None):
        with open(summary, "rb") as file:
            sites = json.load(file)["sites"]
    archived = sum(unpacked(path, 6) for path in archives) / 2
    everything = (200 + 16 * samples) * sites / 1e6
    screened = 600 + 5 * samples * sites / 1e6
    return round(BASE + (min(everything, screened) if skips_unrelated else everything) + archived)


def for_scoring(weights: Iterable[str], samples: int) -> int:
    """A row of weights takes about three times its text."""
    return round(BASE + sum(3 * unpacked(path, 4) + samples / 1e4 for path in weights))
