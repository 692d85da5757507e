"""Annotation beside bcftools and vcfanno."""
import json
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
    # Three ALTs at each of 10 million positions, with a score as CADD's.
    make(
        "dense",
        r"""awk 'BEGIN { print "chrom\tpos\tref\talt\tscore"; for (p = 1; p <= 1e7; p++) {"""
        r"""r = int(4 * rand()); for (a = 0; a < 4; a++) if (a != r) printf """
        r""" "1\t%d\t%s\t%s\t%.3f\n", p, substr("ACGT", r + 1, 1), substr("ACGT", a + 1, 1),"""
        "40 * rand() ^ 3 } }' | bgzip -l 1 > dense.tsv.gz",
    )
    rows: list[list[object]] = []
    for source in ("dense.tsv.gz", "large.vcf.gz", known):
        fields = "score" if "dense" in source else "AF,AC,GENE"
        cost = timed(
            f"{PROGRAM} index -t 2 --variants-only --fields {fields} -p {source} -o known.snpdex"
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
        "rm -f out.vcf out.vcf.gz",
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
