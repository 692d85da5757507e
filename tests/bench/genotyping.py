"""Speed, memory and accuracy of genotyping, beside igzip, bwa with bcftools, and KMC."""
import json
import re
import shlex
from pathlib import Path

from measure import SNPDEX, TOOLS, Cost, chromosomes, make, side_by_side, table, timed

# Name: which chromosome, and the options of simulate-sample.
SETS = {
    "chr20": (0, ""),
    "chrX": (1, "--start 40000000 --end 60000000"),
    "chr20-5x": (0, "--depth 5"),
}
HELD_OUT = {
    "chr20-b": (0, "--start 57000000 --end 63000000 --seed 31"),
    "chr20-c": (0, "--start 20000000 --end 30000000 --seed 32"),
    "chrX-b": (1, "--start 60000000 --end 70000000 --seed 33"),
    "chr20-5x-b": (0, "--start 20000000 --end 30000000 --seed 34 --depth 5"),
}
PROGRAM = shlex.quote(str(SNPDEX))


def prepare(name: str) -> None:
    chromosome, options = (SETS | HELD_OUT)[name]
    make(name, f"'{TOOLS}/simulate-sample' {chromosomes()[chromosome]} {name} {options}")
    timed(f"{PROGRAM} index -r {name}/ref.fa -p {name}/panel.vcf -o {name}/panel.snpdex")


def genotype(index: str, reads: str, threads: int = 2) -> str:
    return f"{PROGRAM} genotype -v -t {threads} -x {index} {reads} -o calls.vcf"


def mates(name: str) -> str:
    return f"-1 {name}/reads_1.fq.gz -2 {name}/reads_2.fq.gz"


def floor(name: str) -> str:
    return f"igzip -t {name}/reads_1.fq.gz {name}/reads_2.fq.gz"


def steps(cost: Cost) -> list[float]:
    """CPU seconds of loading, matching and writing."""
    return [float(seconds) for seconds in re.findall(r"ing (\d+\.\d+)", cost.messages)]


def fingerprint() -> None:
    timed(
        f"awk '/^#/ || n++ % 100 == 0' chr20/panel.vcf > fingerprint.vcf && {PROGRAM} "
        "index -r chr20/ref.fa -p fingerprint.vcf -o fingerprint.snpdex"
    )


def make_bam() -> None:
    make("whole", "cat chr20/reads_[12].fq.gz > whole.fq.gz")
    make("bam", f"samtools import {mates('chr20')} -o whole.bam")


def speed() -> None:
    for name in SETS:
        prepare(name)
    fingerprint()
    cases = [(name, name, f"{name}/panel.snpdex") for name in SETS] + [
        ("Fingerprint", "chr20", "fingerprint.snpdex")
    ]
    rows = []
    for title, name, index in cases:
        got = side_by_side(
            {
                "floor": floor(name),
                "best": genotype(index, mates(name)),
                "one": genotype(index, mates(name), 1),
            },
            5,
        )
        rows.append(
            [
                title,
                got["floor"].cpu,
                got["best"].cpu,
                got["best"].cpu / got["floor"].cpu,
                got["best"].wall / got["one"].wall,
                round(got["best"].megabytes),
            ]
        )
    table(
        "Genotyping",
        [
            "Set",
            "`igzip -t`, CPU s",
            "snpdex, CPU s",
            "Ratio",
            "Wall time, 2 threads over 1",
            "MB",
        ],
        rows,
    )


def score(truth: str, calls: str) -> str:
    got = json.loads(timed(f"'{TOOLS}/score-genotypes' {truth} {calls}").messages)
    return (
        f"{got['sites'] - got['wrong'] - got['no_call']:,} / {got['wrong']:,} / {got['no_call']:,}"
    )


def calibration(truth: str, calls: str) -> list[str]:
    """Return the share of wrong calls from GQ 20 and 30, and the ALT share at heterozygotes."""

    def rows(path: str) -> list[list[str]]:
        return [line.split("\t") for line in Path(path).read_text().splitlines() if line[0] != "#"]

    def bases(row: list[str]) -> list[str]:
        alleles = [row[3], *row[4].split(",")]
        return sorted(alleles[int(allele)] for allele in row[9].split(":")[0].split("/"))

    pairs = [
        (bases(true), call) for true, call in zip(rows(truth), rows(calls)) if call[6] == "PASS"
    ]
    wrong = [
        [true != bases(call) for true, call in pairs if int(call[9].split(":")[3]) >= least]
        for least in (20, 30)
    ]
    depths = [
        [int(n) for n in call[9].split(":")[1].split(",")]
        for true, call in pairs
        if true.count(call[3]) == 1 and len(call[4]) == 1
    ]
    shares = [alt / (ref + alt) for ref, alt in depths if ref + alt]
    return [
        *(f"{100 * sum(each) / len(each):.3f}%" for each in wrong),
        f"{sum(shares) / len(shares):.4f}",
    ]


def align(name: str) -> str:
    make(f"{name}/bwa", f"bwa index {name}/ref.fa")
    files = f"{name}/ref.fa {name}/panel.vcf {name}/aligned.vcf {name}/reads_[12].fq.gz"
    return f"'{TOOLS}/align-and-call' {files}"


def compare_with_alignment(title: str, names: list[str]) -> None:
    rows = []
    for name in names:
        prepare(name)
        make(f"{name}/aligned", align(name))
        timed(genotype(f"{name}/panel.snpdex", mates(name)))
        truth = f"{name}/truth.vcf"
        rows.append(
            [
                name,
                score(truth, "calls.vcf"),
                score(truth, f"{name}/aligned.vcf"),
                *calibration(truth, "calls.vcf"),
            ]
        )
    table(
        title,
        [
            "Set",
            "snpdex: right / wrong / no-call",
            "bwa + bcftools",
            "Wrong from GQ 20",
            "Wrong from GQ 30",
            "ALT share",
        ],
        rows,
    )


def accuracy() -> None:
    compare_with_alignment("Accuracy", list(SETS))


def peers() -> None:
    import matplotlib  # type: ignore[import]

    matplotlib.use("svg")
    from matplotlib import pyplot

    prepare("chr20")
    theirs = timed(align("chr20"))
    ours = timed(genotype("chr20/panel.snpdex", mates("chr20")))
    counting = timed(
        "printf '%s\\n' chr20/reads_[12].fq.gz > kmc.txt && kmc -k31 "
        "-t2 -m4 @kmc.txt kmc . && rm kmc.*"
    )
    costs = {
        "igzip -t": timed(floor("chr20")),
        "snpdex": ours,
        "KMC (counting only)": counting,
        "bwa + bcftools": theirs,
    }
    table(
        "Peers on chr20",
        ["Tool", "CPU s", "MB"],
        [[name, c.cpu, round(c.megabytes)] for name, c in costs.items()],
    )

    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "snpdex"})
    figure, axes = pyplot.subplots(figsize=(7, 2.2), layout="constrained")
    bars = axes.barh(
        list(costs),
        [cost.cpu for cost in costs.values()],
        color=["#0b5394" if name == "snpdex" else "#9aa3ad" for name in costs],
    )
    axes.bar_label(bars, fmt="%.1f", padding=3)
    axes.set(xlabel="CPU seconds for 4 million reads", xlim=(0, 1.1 * theirs.cpu))
    axes.invert_yaxis()
    figure.savefig("speed.svg", metadata={"Date": None, "Creator": None})


def held_out() -> None:
    compare_with_alignment(
        "Accuracy on seeds and slices that no threshold was tuned on", list(HELD_OUT)
    )
