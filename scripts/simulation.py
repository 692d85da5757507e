"""Small seeded genomes, panels, people and reads, for the demo data and the tests."""
import gzip
import random
from dataclasses import dataclass
from pathlib import Path
from typing import Iterable, Optional

Genome = dict[str, str]
Person = list[tuple[int, ...]]  # for each site, the allele on each chromosome
Read = tuple[str, str, str]  # name, bases, qualities

COMPLEMENT = str.maketrans("ACGT", "TGCA")
VCF_COLUMNS = "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO"


@dataclass(frozen=True)
class Site:
    contig: str
    position: int
    ref: str
    alt: str
    frequency: float = 0.3
    name: str = "."

    def columns(self) -> str:
        return f"{self.contig}\t{self.position}\t{self.name}\t{self.ref}\t{self.alt}\t.\t."


def reverse_complement(bases: str) -> str:
    return bases.translate(COMPLEMENT)[::-1]


def random_bases(rng: random.Random, length: int) -> str:
    return "".join(rng.choices("ACGT", k=length))


def other_base(rng: random.Random, base: str) -> str:
    return rng.choice("ACGT".replace(base, ""))


def spaced_sites(rng: random.Random, genome: Genome, spacing: int) -> list[Site]:
    sites: list[Site] = []
    for contig, bases in genome.items():
        for position in range(spacing // 2, len(bases) - spacing // 4, spacing):
            ref = bases[position - 1]
            sites.append(
                Site(
                    contig,
                    position,
                    ref,
                    other_base(rng, ref),
                    round(rng.uniform(0.15, 0.85), 3),
                    f"snp{len(sites) + 1}",
                )
            )
    return sites


def founder(rng: random.Random, sites: list[Site], male: bool = False) -> Person:
    copies = {"chrX": 1 if male else 2, "chrY": 1 if male else 0}
    return [
        tuple(int(rng.random() < site.frequency) for _ in range(copies.get(site.contig, 2)))
        for site in sites
    ]


def daughter(rng: random.Random, mother: Person, father: Person) -> Person:
    """Sites are inherited independently."""
    return [
        (rng.choice(hers), rng.choice(his)) if hers else () for hers, his in zip(mother, father)
    ]


def sequence(rng: random.Random, bases: str, error: float) -> tuple[str, str]:
    """Return the bases with errors, and their qualities, which are low at most errors."""
    letters, qualities = list(bases), ["F"] * len(bases)
    at = int(rng.expovariate(error)) if error else len(bases)
    while at < len(bases):
        letters[at] = other_base(rng, letters[at])
        qualities[at] = rng.choice(",,:F")
        at += 1 + int(rng.expovariate(error))
    return "".join(letters), "".join(qualities)


def read_pairs(
    rng: random.Random,
    genome: Genome,
    sites: list[Site],
    person: Person,
    depth: float,
    length: int = 100,
    error: float = 0.002,
    prefix: str = "r",
) -> list[tuple[Read, Read]]:
    """Pairs with one mate on a site, `depth` of them for a diploid site on average."""
    haplotypes = [{contig: list(bases) for contig, bases in genome.items()} for _ in range(2)]
    for site, alleles in zip(sites, person):
        for haplotype, allele in zip(haplotypes, alleles):
            haplotype[site.contig][site.position - 1] = site.alt if allele else site.ref
    pairs: list[tuple[Read, Read]] = []
    for site, alleles in zip(sites, person):
        for haplotype in haplotypes[: len(alleles)]:
            clock = rng.expovariate(1)
            while clock < depth / 2:
                clock += rng.expovariate(1)
                start = max(0, site.position - 1 - rng.randrange(length))
                end = start + rng.randint(2 * length, 3 * length)
                fragment = "".join(haplotype[site.contig][start:end])
                ends = [fragment[:length], reverse_complement(fragment)[:length]]
                rng.shuffle(ends)
                first, second = ((f"{prefix}{len(pairs)}", *sequence(rng, e, error)) for e in ends)
                pairs.append((first, second))
    return pairs


def write_text(path: Path, text: str) -> Path:
    data = text.encode()
    path.write_bytes(gzip.compress(data, mtime=0) if path.suffix == ".gz" else data)
    return path


def fasta(genome: Genome) -> str:
    return "".join(
        f">{name}\n" + "".join(bases[i : i + 80] + "\n" for i in range(0, len(bases), 80))
        for name, bases in genome.items()
    )


def fastq(reads: Iterable[Read]) -> str:
    return "".join(f"@{name}\n{bases}\n+\n{qualities}\n" for name, bases, qualities in reads)


def vcf(sites: list[Site], people: Optional[dict[str, Person]] = None) -> str:
    """A panel with AF, or with `people` their true genotypes."""
    people = people or {}
    lines = [
        "##fileformat=VCFv4.2",
        '##INFO=<ID=AF,Number=A,Type=Float,Description="Allele frequency">',
        '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">',
        "\t".join([VCF_COLUMNS, "FORMAT", *people]) if people else VCF_COLUMNS,
    ]
    for i, site in enumerate(sites):
        calls = ["/".join(map(str, sorted(person[i]))) or "." for person in people.values()]
        lines.append(
            "\t".join([site.columns(), f"AF={site.frequency}", *(["GT", *calls] if people else [])])
        )
    return "\n".join(lines) + "\n"
