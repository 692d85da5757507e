"""Annotation beside bcftools and vcfanno, and comparing a large cohort."""
import json
import random
from pathlib import Path

from genotyping import PROGRAM
from measure import TOOLS, make, side_by_side, table, timed

VCFANNO = """[[annotation]]
file = "annotation/known.vcf.gz"
fields = ["ID", "AF", "AC", "GENE"]
names = ["RSID", "AF", "AC", "GENE"]
ops = ["self", "self", "self", "self"]
"""


def annotation() -> None:
    known, calls = "annotation/known.vcf.gz", "annotation/calls.vcf.gz"
    make("annotation", f"'{TOOLS}/simulate-annotation' annotation")
    make(
        "shuffled",
        f"(zgrep '^#' {calls}; zgrep -v '^#' {calls} | shuf --random-source={known}) "
        "| bgzip > shuffled.vcf.gz",
    )
    # Ten copies of the source, each on contigs of its own.
    make(
        "large",
        f"(zgrep '^#' {known}; for copy in {{0..9}}; do bgzip -dc {known} "
        f'| sed -n "s/^chr/c${{copy}}_/p"; done)'
        " | bgzip -l 1 -@ 2 > large.vcf.gz",
    )
    rows: list[list[object]] = []
    for source in ("large.vcf.gz", known):
        cost = timed(
            f"{PROGRAM} index -t 2 --variants-only --fields AF,AC,GENE -p {source} -o known.snpdex"
        )
        info = json.loads(timed(f"{PROGRAM} info --json known.snpdex").messages)
        lookup = timed(f"{PROGRAM} lookup -x known.snpdex rs1000")
        rows.insert(
            0,
            [
                f"{info['alleles']:,}",
                cost.wall,
                round(cost.megabytes),
                info["bytes"] / info["alleles"],
                round(1000 * lookup.wall),
            ],
        )
    table(
        "Annotation index",
        ["Variants", "Build, wall s", "Build, MB", "Bytes a variant", "One `lookup`, ms"],
        rows,
    )

    ours = f"{PROGRAM} annotate -t 2 -x known.snpdex"
    theirs = f"bcftools annotate --threads 2 -a {known} -c ID,AF,AC,GENE {calls}"
    got = side_by_side(
        {
            "snpdex to VCF": f"{ours} {calls} -o out.vcf",
            "snpdex to VCF, shuffled input": f"{ours} shuffled.vcf.gz -o out.vcf",
            "bcftools to VCF": f"{theirs} -o out.vcf",
            "snpdex to .vcf.gz": f"{ours} {calls} -o out.vcf.gz",
            "bcftools to .vcf.gz": f"{theirs} -Oz -o out.vcf.gz",
        },
        3,
    )
    Path("vcfanno.toml").write_text(VCFANNO)
    got["vcfanno to VCF"] = timed(f"vcfanno -p 2 vcfanno.toml {calls} > out.vcf")
    table(
        "Annotating 2 million calls",
        ["Run", "Wall s", "Over snpdex"],
        [
            [
                name,
                cost.wall,
                cost.wall / got[f"snpdex to {'.vcf.gz' if '.gz' in name else 'VCF'}"].wall,
            ]
            for name, cost in got.items()
        ],
    )


def write_cohort(folder: Path) -> None:
    rng = random.Random(1)
    calls = ["0/0:30,0:30:90:0,90,1190", "0/1:14,16:30:99:540,0,470", "1/1:0,30:30:90:1190,90,0"]
    frequencies = [round(rng.uniform(0.1, 0.9), 3) for _ in range(20_000)]
    sites = [
        f"1\t{10_000 * i + 1}\t.\tA\tG\t.\tPASS\tPANEL_AF={p}\tGT:AD:DP:GQ:PL\t"
        for i, p in enumerate(frequencies)
    ]
    folder.mkdir(exist_ok=True)
    for sample in range(1000):
        body = "".join(
            f"{site}{calls[(rng.random() < p) + (rng.random() < p)]}\n"
            for site, p in zip(sites, frequencies)
        )
        (folder / f"{sample}.vcf").write_text(
            "##fileformat=VCFv4.2\n"
            f"#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\ts{sample}\n{body}"
        )


def cohort() -> None:
    if not Path("cohort/999.vcf").exists():
        write_cohort(Path("cohort"))
    cost = timed(f"{PROGRAM} compare -t 2 cohort/*.vcf -o pairs.tsv")
    table(
        "Comparing 1,000 strangers at 20,000 sites",
        ["Wall s", "MB", "Pairs called unrelated"],
        [
            [
                cost.wall,
                round(cost.megabytes),
                f"{Path('pairs.tsv').read_text().count('unrelated'):,} of 499,500",
            ]
        ],
    )
