"""Accuracy on a small, hard, seeded set must not fall below tests/fixtures/accuracy.json."""
import json
import random

import simulation as sim
from helpers import ROOT, read_text, records, score, snpdex, write


def diverged(rng, bases, rate):
    return "".join(sim.other_base(rng, b) if rng.random() < rate else b for b in bases)


def hard_genome(rng):
    """Interspersed repeats of many ages, duplications on both strands, and tandem repeats."""
    element = sim.random_bases(rng, 300)
    parts = []
    for _ in range(90):
        parts += [
            sim.random_bases(rng, rng.randint(100, 1500)),
            diverged(rng, element, rng.choice([0.01, 0.05, 0.12])),
            sim.random_bases(rng, rng.randint(1, 12)) * rng.randint(1, 8),
        ]
    genome = "".join(parts)
    for start, rate in ((0, 0), (20_000, 0.002), (40_000, 0.01)):
        genome += sim.reverse_complement(diverged(rng, genome[start : start + 6000], rate))
    return genome


def test_accuracy_holds():
    rng = random.Random(11)
    genome = hard_genome(rng)
    sites = [
        sim.Site(
            "1",
            at + 1,
            genome[at],
            sim.other_base(rng, genome[at]),
            round(0.01 * 95 ** rng.random(), 3),
        )
        for at in sorted(rng.sample(range(len(genome)), 1200))
    ]
    person = sim.founder(rng, sites)
    reads = []
    for copy in (0, 1):
        bases = list(genome)
        for at in rng.sample(range(len(genome)), 60):
            bases[at] = rng.choice(
                ["", sim.other_base(rng, bases[at]), bases[at] + sim.random_bases(rng, 4)]
            )
        for site, alleles in zip(sites, person):
            bases[site.position - 1] = site.alt if alleles[copy] else site.ref
        haplotype = "".join(bases)
        for number in range(len(genome) * 15 // 300):
            start = rng.randrange(len(haplotype) - 300)
            fragment = haplotype[start : start + int(rng.gauss(400, 50))]
            reads += [
                (f"{copy}.{number}", *sim.sequence(rng, end[:150], 0.004))
                for end in rng.sample([fragment, sim.reverse_complement(fragment)], 2)
            ]
    snpdex(
        "genotype",
        "-r",
        write("r.fa", sim.fasta({"1": genome})),
        "-p",
        write("p.vcf", sim.vcf(sites)),
        write("r.fq", sim.fastq(reads)),
        "-o",
        "calls.vcf",
    )

    got = score(write("truth.vcf", sim.vcf(sites, {"s": person})), "calls.vcf")
    baseline = json.loads(read_text(ROOT / "tests/fixtures/accuracy.json"))
    assert got["wrong"] <= baseline["wrong"] and got["no_call"] <= baseline["no_call"], got
    depths = [
        [int(n) for n in record[9].split(":")[1].split(",")]
        for record, alleles in zip(records(read_text("calls.vcf")), person)
        if sum(alleles) == 1
    ]
    assert abs(sum(alt for _, alt in depths) / sum(map(sum, depths)) - 0.5) < 0.02
