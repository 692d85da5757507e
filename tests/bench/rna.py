"""Spliced reads and single cells, on seeds that nothing was tuned on. vireo runs if installed."""
import json
import os
import shutil
from typing import Any

from genotyping import PROGRAM, genotype, mates
from measure import TOOLS, make, side_by_side, table, timed

SEEDS = (11, 12, 13)


def simulate(tool: str, name: str, options: str) -> None:
    chromosome = os.path.join(os.environ["SNPDEX_TEST_DATA"], "reference/GRCh37_20")
    make(name, f"'{TOOLS}/{tool}' '{chromosome}.fa.gz' '{chromosome}.gtf.gz' {name} {options}")


def index(name: str, genes: str) -> str:
    timed(f"{PROGRAM} index -r {name}/ref.fa -p {name}/panel.vcf {genes} -o {name}/x")
    return f"{name}/x"


def score(tool: str, truth: str, ours: str) -> Any:
    return json.loads(timed(f"'{TOOLS}/{tool}' {truth} {ours}").messages)


def rna() -> None:
    rows = []
    for seed in SEEDS:
        name = f"rna{seed}"
        simulate("simulate-rna", name, f"--seed {seed}")
        # transcript_id is the second attribute.
        thin = "awk -F '\"' '!($4 in n) { n[$4] = k++ } n[$4] % 10'"
        timed(f"{thin} {name}/genes.gtf > {name}/fewer.gtf")
        for title, genes in (("All", "genes"), ("Nine tenths", "fewer"), ("None", "")):
            option = f"--genes {name}/{genes}.gtf" if genes else ""
            cost = timed(genotype(index(name, option), mates(name)))
            found = score("score-rna", f"{name}/truth.vcf", "calls.vcf")
            calls = " / ".join(f"{found['all'][key]:,}" for key in ("sites", "wrong", "no_call"))
            depth, retrocopies = found["junction"]["depth_ratio"], found["pseudogene"]["wrong_gq20"]
            rows.append([seed, title, calls, depth, retrocopies, cost.cpu])
    headings = ["Sites / wrong / no-call", "Depth at junctions", "Wrong from GQ 20 in pseudogenes"]
    table("RNA", ["Seed", "Gene models", *headings, "CPU s"], rows)


def count_command(name: str) -> str:
    lanes = (f"{name}/pool_S1_L00{lane}_R{{}}_001.fastq.gz" for lane in (1, 2))
    reads = " ".join(f"-1 {lane.format(1)} -2 {lane.format(2)}" for lane in lanes)
    return (
        f"{PROGRAM} cells -t 2 -x {index(name, f'--genes {name}/genes.gtf')} --layout 10x-v3 "
        f"--barcodes {name}/barcodes.tsv {reads} -o {name}/counts"
    )


def donor_rows(name: str, donors: int, with_peer: bool) -> list[list[object]]:
    demux = f"{PROGRAM} demux -t 2 {name}/counts -o donor_ids.tsv"
    commands = {
        "snpdex, genotypes": f"{demux} --donors {name}/donors.vcf",
        "snpdex, none": f"{demux} -n {donors}",
    }
    if with_peer and shutil.which("vireo"):
        vireo = f"vireo -c {name}/counts -o . --noPlot --randSeed 1"
        commands["vireo, genotypes"] = f"{vireo} -d {name}/donors.vcf -t GT"
        commands["vireo, none"] = f"{vireo} -N {donors}"
    rows: list[list[object]] = []
    for title, command in commands.items():
        cost = timed(command)
        found = score("score-donors", f"{name}/truth.tsv", "donor_ids.tsv")
        right, wrong = (100 * found[key] / found["singlets"] for key in ("right", "wrong"))
        doublets = round(100 * found["doublets_found"] / found["doublets"])
        rows.append([name, title, f"{right:.1f}", wrong, doublets, cost.cpu, round(cost.megabytes)])
    return rows


def cells() -> None:
    pools = {f"pool{seed}": (8, f"--seed {seed}") for seed in SEEDS}
    pools["large"] = 16, "--seed 9 --cells 20000 --reads 100000000"
    counts, assigned = [], []
    for name, (donors, options) in pools.items():
        simulate("simulate-cells", name, f"--donors {donors} {options}")
        commands = {"floor": f"igzip -t {name}/pool_*.gz", "cells": count_command(name)}
        got = side_by_side(commands, 1 if name == "large" else 3)
        found = score("score-counts", f"{name}/truth", f"{name}/counts")
        shares = [
            " / ".join(f"{100 * found[allele][key]:.2f}" for allele in ("ref", "alt"))
            for key in ("found", "excess_share")
        ]
        cost = got["cells"]
        counts.append([name, *shares, cost.cpu, cost.cpu / got["floor"].cpu, round(cost.megabytes)])
        assigned += donor_rows(name, donors, name != "large")
    shown = ["Found, % of REF / ALT", "Excess, %", "CPU s", "Over `igzip -t`", "MB"]
    table("cells", ["Pool", *shown], counts)
    shown = ["Singlets right, %", "Wrong, %", "Doublets found, %", "CPU s", "MB"]
    table("demux", ["Pool", "Tool, and what it is given", *shown], assigned)
