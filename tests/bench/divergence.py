"""Indels, divergent strains and very short reads, beside alignment. Needs the public test data."""
import json
import os
from pathlib import Path

from genotyping import PROGRAM, genotype, score
from measure import TOOLS, debian_file, make, side_by_side, table, timed
from reading import release_program

DATA = os.environ.get("SNPDEX_TEST_DATA", "$SNPDEX_TEST_DATA")
Allele = tuple[str, str, str]


def copies(path: str) -> dict[Allele, tuple[int, int]]:
    """Each trimmed allele's copies (-1 for a no-call), and its GQ if the file has one."""
    layout = "%POS %REF %ALT [%GT %GQ]\\n"
    found = {}
    for line in timed(f"bcftools query -u -f '{layout}' {path}").messages.splitlines():
        position, ref, alts, call, quality = line.split()
        for number, alt in enumerate(alts.split(","), 1):
            own = ref
            while min(len(own), len(alt)) > 1 and own[-1] == alt[-1]:
                own, alt = own[:-1], alt[:-1]
            count = -1 if "." in call else call.replace("|", "/").split("/").count(str(number))
            found[position, own, alt] = (count, int(quality) if quality.isdigit() else 0)
    return found


def misses(panel: str, truth: str, calls: str, kind: str) -> int:
    got = json.loads(timed(f"'{TOOLS}/score-variants' {panel} {truth} {calls}").messages)
    return int(got[f"{kind}_wrong"] + got[f"{kind}_no_call"])


def call_variants(reference: str, aligner: str, out: str) -> None:
    make(
        out,
        f"{aligner} | samtools sort -l1 - | bcftools mpileup -Ou -f {reference} - | "
        f"bcftools call -mv -Ou | bcftools norm -f {reference} -o {out}",
    )


def indel_row(title: str, panel: str, truth: str, ours: str, theirs: str) -> list[object]:
    """The baseline leaves out what it takes for 0/0."""
    calls, aligned = copies(ours), copies(theirs)
    listed = {a: n for a, (n, _) in copies(truth).items() if len(a[1]) != len(a[2]) and a in calls}
    confident = [calls[a][0] != n for a, n in listed.items() if calls[a][1] >= 20]
    return [
        title,
        len(listed),
        misses(panel, truth, ours, "indels"),
        sum(aligned.get(a, (0, 0))[0] != n for a, n in listed.items()),
        f"{sum(confident)} of {len(confident):,}",
    ]


def indels() -> None:
    panel, donors = (f"{DATA}/1000g-haplotypes/{name}" for name in ("panel.vcf.gz", "donors.bcf"))
    make("20.fa", f"gzip -dc {DATA}/reference/GRCh37_20.fa.gz > 20.fa && bwa index 20.fa")
    timed(f"{PROGRAM} index -r 20.fa -p {panel} --indels -o indels.snpdex")
    timed(f"{PROGRAM} index -r 20.fa -p {panel} -o snps.snpdex")
    timed(f"{release_program()} index -r 20.fa -p {panel} -o old.snpdex")
    rows = []
    for depth in (30, 5):
        for donor in timed(f"bcftools query -l {donors}").messages.split():
            at = f"don/{donor}-{depth}"
            reads, truth = f"-1 {at}/reads_1.fq -2 {at}/reads_2.fq", f"{at}/truth.vcf"
            make(at, f"'{TOOLS}/simulate-donor' 20.fa {donors} {donor} {depth} {at}")
            call_variants("20.fa", f"bwa mem -t 2 20.fa {at}/reads_[12].fq", f"{at}/bwa.vcf")
            timed(genotype("indels.snpdex", reads))
            timed(f"{release_program()} genotype -x old.snpdex {reads} -o old.vcf")
            snps = [misses(panel, truth, calls, "snps") for calls in ("calls.vcf", "old.vcf")]
            rows.append(indel_row(f"{donor}, {depth}×", panel, truth, "calls.vcf", f"{at}/bwa.vcf"))
            rows[-1] += snps
    make("38.fa", f"gzip -dc {DATA}/reference/GRCh38_chr20_first10Mb.fa.gz > 38.fa")
    for name, reference, reads, aligner in (
        (
            "illumina",
            "20.fa",
            "reads.bam",
            "samtools collate -O {} | samtools fastq | bwa mem -p 20.fa -",
        ),
        ("hifi", "38.fa", "reads.fq.gz", "minimap2 -ax map-hifi 38.fa {}"),
    ):
        at = f"{DATA}/hg002-{name}"
        call_variants(reference, aligner.format(f"{at}/{reads}"), f"{name}.vcf")
        timed(f"{PROGRAM} index -r {reference} -p {at}/indel-panel.vcf.gz --indels -o real.snpdex")
        timed(genotype("real.snpdex", f"{at}/{reads}"))
        files = (f"{at}/indel-panel.vcf.gz", f"{at}/indel-truth.vcf", "calls.vcf", f"{name}.vcf")
        rows.append([*indel_row(f"HG002 {name}", *files), "", ""])
    headings = [
        "Set",
        "Indels",
        "snpdex",
        "Alignment",
        "Wrong from GQ 20",
        "SNPs",
        "In the release",
    ]
    table("Wrong calls and no-calls", headings, rows)
    first = min(Path("don").glob("*-30"))
    make("donor", f"for i in 1 2; do igzip -c {first}/reads_$i.fq > donor_$i.fq.gz; done")
    reads = "-1 donor_1.fq.gz -2 donor_2.fq.gz"
    got = side_by_side({name: genotype(f"{name}.snpdex", reads) for name in ("snps", "indels")}, 9)
    print(f"CPU time with --indels over without: {got['indels'].cpu / got['snps'].cpu:.2f}\n")


def strains() -> None:
    at = f"{DATA}/h-pylori"
    make("hp", f"'{TOOLS}/simulate-strains' {at}/ELS37.fa.gz {at}/SJM180.fa.gz hp")
    # The same with another seed, which nothing was tuned on.
    make(
        "hp-b",
        f"sed 's/-rs 1/-rs 41/' '{TOOLS}/simulate-strains' | "
        f"bash -s {at}/{{ELS37,SJM180}}.fa.gz hp-b",
    )
    make("g27.fa", f"gzip -dc {at}/G27.fa.gz > g27.fa && bwa index g27.fa")
    for name, option in (("default", ""), ("sensitive", "--sensitive")):
        timed(f"{PROGRAM} index -r g27.fa -p {at}/panel.vcf.gz {option} -o {name}.snpdex")
    rows = []
    for folder in ("hp", "hp-b"):
        for name, truth, ploidy in (("single", "ELS37", 1), ("mix", "mix", 2)):
            truth, reads = f"{at}/truth_{truth}.vcf.gz", f"{folder}/{name}_[12].fq"
            theirs = timed(
                f"sed 's/bcftools call/& --ploidy {ploidy}/' '{TOOLS}/align-and-call' | "
                f"bash -s g27.fa {at}/panel.vcf.gz aligned.vcf {reads}"
            )
            row: list[object] = [f"{folder}, {name}"]
            for index in ("default", "sensitive"):
                ours = timed(genotype(f"{index}.snpdex", f"--ploidy {ploidy} {reads}"))
                row.append(score(truth, "calls.vcf"))
            rows.append([*row, score(truth, "aligned.vcf"), round(theirs.cpu / ours.cpu)])
    headings = ["Set", "Default", "`--sensitive`", "bwa + bcftools", "Its CPU over `--sensitive`"]
    table("H. pylori: right / wrong / no-call", headings, rows)
    short_reads()


def other_species() -> None:
    """One strain's reads, called as haploid and as diploid, at SNPs of it and of another strain."""
    rows = []
    for species, names in (("S.Aureus", "COL RF122 N315"), ("V.Cholerae", "O1_biovar O395 H1")):
        reference, first, second = (
            debian_file("ragout-examples", f"{species}/references/{name}.fasta.gz")
            for name in names.split()
        )
        fasta, panel = f"{species}/ref.fa", f"{species}/panel.vcf"
        make(
            species,
            f"'{TOOLS}/simulate-strains' {first} {second} {species} && gzip -dc {reference} | "
            f"cut -d' ' -f1 | tr '|' _ > {fasta} && "
            f"'{TOOLS}/strain-truth' {fasta} {first} {second} {species} && "
            rf"sed -E 's,\t([01])$,\t\1/\1,' {species}/single.vcf > {species}/double.vcf",
        )
        timed(f"{PROGRAM} index -r {fasta} -p {panel} --sensitive -o strain.snpdex")
        for ploidy, truth in ((1, f"{species}/single.vcf"), (2, f"{species}/double.vcf")):
            reads = f"{species}/single_[12].fq"
            timed(
                f"sed 's/bcftools call/& --ploidy {ploidy}/' '{TOOLS}/align-and-call' | "
                f"bash -s {fasta} {panel} aligned.vcf {reads}"
            )
            timed(genotype("strain.snpdex", f"--ploidy {ploidy} {reads}"))
            rows.append([species, ploidy, score(truth, "calls.vcf"), score(truth, "aligned.vcf")])
    table("Right / wrong / no-call", ["Species", "Ploidy", "`--sensitive`", "bwa + bcftools"], rows)


def short_reads() -> None:
    panel, donors = (f"{DATA}/1000g-haplotypes/{name}" for name in ("panel.vcf.gz", "donors.bcf"))
    make("20.fa", f"gzip -dc {DATA}/reference/GRCh37_20.fa.gz > 20.fa && bwa index 20.fa")
    make("don/HG00379-30", f"'{TOOLS}/simulate-donor' 20.fa {donors} HG00379 30 don/HG00379-30")
    make(
        "short",
        "awk 'NR % 2 { print; next } { print substr($0, 1, 36) }' don/HG00379-30/reads_1.fq "
        f"> short.fq && bcftools view -v snps {panel} -o snps.vcf && "
        f"'{TOOLS}/align-and-call' 20.fa snps.vcf short.vcf short.fq",
    )
    depths = {"bwa + bcftools": "bcftools query -f '%DP4\\n' short.vcf | tr ',.' '\\n0'"}
    for name, option in (("Default", ""), ("`--sensitive`", "--sensitive")):
        depths[name] = (
            f"{PROGRAM} index -r 20.fa -p {panel} {option} -o short.snpdex 2>/dev/null && "
            f"{PROGRAM} genotype -x short.snpdex short.fq 2>/dev/null | "
            "bcftools query -f '[%DP]\\n'"
        )
    sums = {name: sum(map(int, timed(each).messages.split())) for name, each in depths.items()}
    rows = [[name, f"{total:,}", total / sums["bwa + bcftools"]] for name, total in sums.items()]
    table("36-base reads", ["Method", "Bases on sites", "Over bwa"], rows)
