#!/usr/bin/python3
"""Make a synthetic genome of human size, a panel on it, and reads drawn from all of it.

The genome is diverged copies of real chromosomes. In each copy a tenth of all 7-base contexts have
their middle base changed, alike on both strands, so repeats within a copy stay repeats while two
copies differ at about a fifth of their bases. Writes ref.fa, panel.vcf, truth.vcf, small.vcf (an
even 20,000 of the sites), reads_1.fq.gz and reads_2.fq.gz. Needs numpy, art_illumina and gzip.
"""
import argparse
import gzip
import subprocess
from pathlib import Path
from typing import Any, BinaryIO, TextIO

import numpy as np
import numpy.typing as npt

Array = npt.NDArray[Any]
LETTERS = np.frombuffer(b"ACGT", np.uint8)
CONTEXT = 7
DIVERGENCE = 0.1
HEADER = "##fileformat=VCFv4.2\n{}#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO{}\n"


def read_codes(path: Path) -> Array:
    """Return the file's bases as 0 to 3, without its runs of N."""
    with gzip.open(path, "rb") as fasta:
        text = b"".join(line.strip() for line in fasta if not line.startswith(b">")).upper()
    table = np.full(256, 4, np.uint8)
    table[LETTERS] = range(4)
    codes = table[np.frombuffer(text, np.uint8)]
    known: Array = codes[codes < 4]
    return known


def contexts(codes: Array) -> Array:
    packed = np.zeros(len(codes) - CONTEXT + 1, np.uint16)
    for i in range(CONTEXT):
        packed = packed << 2 | codes[i : len(packed) + i]
    return packed


def middle_bases(rng: np.random.Generator) -> Array:
    """Return the base that one copy has in the middle of each context."""
    words = np.arange(4**CONTEXT)
    other_strand = np.zeros_like(words)
    for i in range(CONTEXT):
        other_strand = other_strand << 2 | 3 - (words >> 2 * i & 3)
    change = np.where(rng.random(len(words)) < DIVERGENCE, rng.choice([2, 2, 1, 3], len(words)), 0)
    middle: Array = (words >> CONTEXT - 1 & 3) ^ change[np.minimum(words, other_strand)]
    return middle.astype(np.uint8)


def write_fasta(out: BinaryIO, name: str, codes: Array) -> None:
    text = LETTERS[codes]
    whole = len(text) // 80 * 80
    out.write(f">{name}\n".encode())
    out.write(np.pad(text[:whole].reshape(-1, 80), ((0, 0), (0, 1)), constant_values=10).tobytes())
    if whole < len(text):
        out.write(text[whole:].tobytes() + b"\n")


def haplotype(rng: np.random.Generator, codes: Array, sites: Array, alleles: Array) -> Array:
    """Apply the panel's alleles, and SNPs and indels that it does not list."""
    bases = codes.copy()
    bases[rng.integers(0, len(bases), len(bases) // 20_000)] ^= 2
    bases[sites] = alleles
    starts = np.setdiff1d(
        rng.integers(0, len(bases) - 8, len(bases) // 18_000),
        (sites[:, None] - np.arange(3)).ravel(),
    )
    bases = np.delete(bases, (starts[:, None] + np.arange(3)).ravel())
    places = np.repeat(rng.integers(0, len(bases), len(bases) // 18_000), 3)
    return np.insert(bases, places, rng.integers(0, 4, len(places)))


def write_sites(
    rng: np.random.Generator, name: str, codes: Array, count: int, panel: TextIO, truth: TextIO
) -> tuple[Array, Array]:
    """Return the sites' offsets, and each haplotype's bases there."""
    sites = np.sort(rng.choice(len(codes), count, replace=False))
    refs = codes[sites]
    alts = refs ^ rng.choice([2, 2, 2, 2, 1, 3], count)
    frequencies = 0.01 * 95 ** rng.random(count)
    carried = rng.random((2, count)) < frequencies
    columns = (sites, refs, alts, frequencies, carried.sum(axis=0))
    for at, ref, alt, frequency, dosage in zip(*(column.tolist() for column in columns)):
        site = f"{name}\t{at + 1}\t.\t{'ACGT'[ref]}\t{'ACGT'[alt]}\t.\t."
        panel.write(f"{site}\tAF={frequency:.4f}\n")
        truth.write(f"{site}\t.\tGT\t{dosage // 2}/{min(dosage, 1)}\n")
    return sites, np.where(carried, alts, refs)


def run_together(commands: list[str], folder: Path) -> None:
    jobs = [
        subprocess.Popen(
            ["bash", "-o", "pipefail", "-c", command], cwd=folder, stdout=subprocess.DEVNULL
        )
        for command in commands
    ]
    if any([job.wait() for job in jobs]):
        raise SystemExit(f"failed: {commands[0]}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path)
    parser.add_argument("chromosomes", type=Path, nargs="+", help="gzipped FASTA files")
    parser.add_argument("--length", type=int, default=3_100_000_000)
    parser.add_argument("--sites", type=int, default=10_000_000)
    parser.add_argument("--reads", type=int, default=20_100_000)
    args = parser.parse_args()

    rng = np.random.default_rng(1)
    sources = [contexts(read_codes(path)) for path in args.chromosomes]
    out: Path = args.out
    out.mkdir(parents=True, exist_ok=True)
    with (
        open(out / "ref.fa", "wb") as ref,
        open(out / "hap0.fa", "wb") as hap0,
        open(out / "hap1.fa", "wb") as hap1,
        open(out / "panel.vcf", "w") as panel,
        open(out / "truth.vcf", "w") as truth,
    ):
        panel.write(HEADER.format('##INFO=<ID=AF,Number=A,Type=Float,Description="AF">\n', ""))
        truth.write(HEADER.format("", "\tFORMAT\tdonor"))
        done = number = 0
        while done < args.length:
            codes = middle_bases(rng)[sources[number % len(sources)][: args.length - done]]
            number += 1
            before = done * args.sites // args.length
            done += len(codes)
            count = done * args.sites // args.length - before
            sites, alleles = write_sites(rng, f"syn{number}", codes, count, panel, truth)
            write_fasta(ref, f"syn{number}", codes)
            for hap, bases in zip((hap0, hap1), alleles):
                write_fasta(hap, f"syn{number}", haplotype(rng, codes, sites, bases))

    depth = args.reads * 150 / args.length / 2
    art = f"art_illumina -ss HS25 -p -l 150 -m 400 -s 60 -na -q -f {depth}"
    run_together([f"{art} -rs {h + 1} -i hap{h}.fa -o hap{h}_" for h in (0, 1)], out)
    run_together([f"cat hap0_{m}.fq hap1_{m}.fq | gzip -4 > reads_{m}.fq.gz" for m in (1, 2)], out)
    run_together(
        [
            f"awk '/^#/ || n++ % {max(args.sites // 20_000, 1)} == 0' panel.vcf > small.vcf",
            "rm hap[01].fa hap[01]_[12].fq",
        ],
        out,
    )


if __name__ == "__main__":
    main()
