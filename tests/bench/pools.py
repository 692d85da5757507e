"""Pools whose number of donors `demux` must find, and donors among a biobank's people."""
import collections
import os
import subprocess
from pathlib import Path
from typing import Any

import numpy
from genotyping import PROGRAM
from measure import table, timed
from numpy.typing import NDArray

Numbers = NDArray[Any]
COLUMNS = "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO"
FIRST_SEED = 1000
POOLS = 40
CELLS = 5000


def site_columns(site: int, sites: int) -> str:
    return f"{1 + 20 * site // sites}\t{1 + 1000 * site}\t.\tA\tG\t.\t.\t."


def write_pool(
    rng: numpy.random.Generator, genotypes: Numbers, shares: Numbers, molecules: int
) -> list[int]:
    """Write the folder `pool`, with 5% of doublets and of ambient RNA. A doublet's donor is -1."""
    sites = genotypes.shape[1]
    first = rng.permutation(numpy.repeat(range(len(shares)), (shares * CELLS).round().astype(int)))
    is_doublet = rng.random(len(first)) < 0.05
    second = numpy.where(is_doublet, rng.choice(first, len(first)), first)
    sizes = rng.poisson(molecules * rng.lognormal(0, 0.4, len(first)) * (1 + 0.7 * is_doublet))
    cell = numpy.repeat(range(len(first)), sizes)
    expression = rng.lognormal(0, 1.2, sites)
    site = rng.choice(sites, len(cell), p=expression / expression.sum())
    donor = numpy.where(rng.random(len(cell)) < 0.5, first[cell], second[cell])
    donor = numpy.where(rng.random(len(cell)) < 0.05, rng.choice(first, len(cell)), donor)
    is_alt = rng.random(len(cell)) < 0.002 + 0.498 * genotypes[donor, site]
    Path("pool").mkdir(exist_ok=True)
    for tag, chosen in (("DP", slice(None)), ("AD", is_alt)):
        keys, counts = numpy.unique((site * len(first) + cell)[chosen], return_counts=True)
        rows = zip((keys // len(first) + 1).tolist(), (keys % len(first) + 1).tolist(), counts)
        title = (
            f"%%MatrixMarket matrix coordinate integer general\n{sites} {len(first)} {len(keys)}"
        )
        lines = "\n".join([title, *("%d %d %d" % row for row in rows)])
        Path(f"pool/cellSNP.tag.{tag}.mtx").write_text(lines + "\n")
    records = "".join(f"\n{site_columns(i, sites)}" for i in range(sites))
    Path("pool/cellSNP.base.vcf").write_text(f"{COLUMNS}{records}\n")
    Path("pool/cellSNP.samples.tsv").write_text("".join(f"c{i}\n" for i in range(len(first))))
    return list(numpy.where(first == second, first, -1))


def judge(truth: list[int]) -> tuple[int, float]:
    """Return the donors with cells in ids.tsv, and the per cent of singlets that are right."""
    names = [line.split("\t")[1] for line in Path("ids.tsv").read_text().splitlines()[1:]]
    found = set(names) - {"doublet", "unassigned"}
    taken: set[object] = set()
    right = 0
    for (donor, name), count in collections.Counter(zip(truth, names)).most_common():
        if donor >= 0 and name in found and not taken & {donor, name}:
            taken |= {donor, name}
            right += count
    return len(found), 100 * right / sum(donor >= 0 for donor in truth)


def pools(first_seed: int = FIRST_SEED, count: int = POOLS) -> None:
    """SNPDEX_BEFORE may name an earlier program, which is then given the true number."""
    commands = {"auto": f"{PROGRAM} demux -n auto", "true": f"{PROGRAM} demux -n {{}}"}
    if before := os.environ.get("SNPDEX_BEFORE"):
        commands["before"] = f"{before} demux -n {{}}"
    rows = []
    for i in range(count):
        rng = numpy.random.default_rng(first_seed + i)
        donors = 1 + round(23 * i / (count - 1))
        shares = numpy.ones(donors) / donors
        if i % 2:
            rest = rng.dirichlet(numpy.ones(donors - 1)) * (1 - 0.01 * donors)
            shares = 0.01 + numpy.append(rest, 0)
        genotypes = rng.binomial(2, rng.uniform(0.1, 0.9, 3000), (donors, 3000))
        truth = write_pool(rng, genotypes, shares, 150)
        row: list[object] = [donors, "uneven" if i % 2 else "even"]
        for command in commands.values():
            cost = timed(command.format(donors) + " pool -t 1 -o ids.tsv")
            row += [*judge(truth), cost.cpu]
        rows.append(row)
    shown = [f"{name}: {what}" for name in commands for what in ("donors", "% right", "CPU s")]
    table("The number of donors", ["Donors", "Pool", *shown], rows)


def biobank(people: int = 2504, sites: int = 200_000) -> None:
    rng = numpy.random.default_rng(FIRST_SEED)
    chosen = rng.choice(people, 8, replace=False)
    genotypes = numpy.zeros((len(chosen), sites), int)
    cells = numpy.array([b"\t0/0", b"\t0/1", b"\t1/1"])
    command = ["bgzip", "-l", "1"]
    with open("people.vcf.gz", "wb") as out:
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=out) as packer:
            assert packer.stdin
            names = "".join(f"\tp{i}" for i in range(people))
            packer.stdin.write(f"{COLUMNS}\tFORMAT{names}\n".encode())
            for site in range(sites):
                alts = (rng.random((2, people), numpy.float32) < rng.uniform(0.1, 0.9)).sum(0)
                genotypes[:, site] = alts[chosen]
                start = f"{site_columns(site, sites)}\tGT".encode()
                packer.stdin.write(start + cells[alts].tobytes() + b"\n")
    truth = write_pool(rng, genotypes, numpy.ones(8) / 8, 400)
    cost = timed(f"{PROGRAM} demux pool --donors people.vcf.gz -o ids.tsv")
    table(
        f"8 donors among {people:,} people, at {sites:,} sites",
        ["Donors with cells", "% right", "CPU s", "MB"],
        [[*judge(truth), cost.cpu, round(cost.megabytes)]],
    )
