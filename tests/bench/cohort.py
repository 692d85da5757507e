"""Merging and comparing thousands of samples, and reporting on them."""
import os
import struct
import subprocess
from pathlib import Path

import numpy
from genotyping import PROGRAM
from measure import ROOT, make, side_by_side, table, timed

SITES = 20_000
FREQUENCIES = numpy.random.default_rng(0).uniform(0.2, 0.8, SITES).round(3)
HEADER = "".join(
    f"{line}\n"
    for line in (
        "##fileformat=VCFv4.2",
        *(f"##contig=<ID={contig}>" for contig in range(1, 21)),
        '##FILTER=<ID=NoReads,Description="">',
        '##INFO=<ID=PANEL_AF,Number=A,Type=Float,Description="">',
        '##FORMAT=<ID=GT,Number=1,Type=String,Description="">',
        *(
            f'##FORMAT=<ID={key},Number={number},Type=Integer,Description="">'
            for key, number in zip(("AD", "DP", "GQ", "PL"), "R11G")
        ),
    )
)


def cell(ref: int, alt: int) -> str:
    costs = [35 * alt, 3 * (ref + alt), 35 * ref]
    best = costs.index(min(costs))
    likelihoods = [cost - costs[best] for cost in costs]
    quality = min(99, sorted(likelihoods)[1])
    if ref + alt == 0:
        return "./.:0,0:0:.:."
    call = ("0/0", "0/1", "1/1")[best]
    return f"{call}:{ref},{alt}:{ref + alt}:{quality}:{','.join(map(str, likelihoods))}"


def write_samples(folder: str, people: range, depth: float) -> None:
    """A person's genotypes follow from their number; the reads are drawn anew."""
    if Path(f"{folder}.done").exists():
        return
    Path(folder).mkdir(exist_ok=True)
    cells = numpy.array([cell(*divmod(i, 100)) + "\n" for i in range(100 * 100)], dtype=object)
    starts = [
        numpy.array(
            [
                f"{i // 1000 + 1}\t{144_000 * (i % 1000) + 1}\trs{7919 * i}\tA\tG\t.\t{status}\t"
                f"PANEL_AF={p}\tGT:AD:DP:GQ:PL\t"
                for i, p in enumerate(FREQUENCIES)
            ],
            dtype=object,
        )
        for status in ("NoReads", "PASS")
    ]
    reads = numpy.random.default_rng([1, round(100 * depth)])
    for person in people:
        alts = numpy.random.default_rng([2, person]).binomial(2, FREQUENCIES)
        total = reads.poisson(depth, SITES)
        alt = reads.binomial(total, 0.002 + 0.498 * alts)
        rows = numpy.where(total > 0, starts[1], starts[0]) + cells[100 * (total - alt) + alt]
        columns = f"#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT {folder}{person}\n"
        text = HEADER + columns.replace(" ", "\t") + "".join(rows)
        with open(f"{folder}/{person}.vcf.gz", "wb") as out:
            subprocess.run(["bgzip", "-l", "1"], input=text.encode(), stdout=out, check=True)
    Path(f"{folder}.done").touch()


def verdicts(arguments: str) -> str:
    counting = "awk 'NR > 1 { n[$3]++ } END { for (v in n) printf \"%d %s; \", n[v], v }'"
    return f"{PROGRAM} compare -t 2 {arguments} | {counting}"


def cohort() -> None:
    write_samples("deep", range(10_000), 30)
    write_samples("shallow", range(1000), 0.1)
    for name, count in (("all", 10_000), ("some", 1000)):
        Path(name).write_text("".join(f"deep/{i}.vcf.gz\n" for i in range(count)))
    merge = f"ulimit -n 256; {PROGRAM} merge -t 2 --list all -o"
    theirs = "ulimit -n 2000; bcftools merge --threads 2 --no-index -l some -o"
    runs = {
        "`merge` to .vcf.gz": (10_000, f"{merge} cohort.vcf.gz"),
        "`bcftools merge` to .vcf.gz": (1000, f"{theirs} theirs.vcf.gz -Oz"),
        "`merge` to BCF": (10_000, f"{merge} cohort.bcf"),
        "`bcftools merge` to BCF": (1000, f"{theirs} theirs.bcf -Ob"),
        "`compare`": (10_000, f"{PROGRAM} compare -t 2 cohort.bcf -o pairs.tsv"),
        "One at 0.1× `--against` them": (10_000, verdicts("shallow/0.vcf.gz --against cohort.bcf")),
        "`compare` at 0.1×": (1000, verdicts("shallow/*.vcf.gz")),
        "Those `--against` themselves at 30×": (1000, verdicts("shallow/* --against theirs.bcf")),
    }
    rows = []
    for title, (samples, command) in runs.items():
        cost = timed(command)
        said = cost.messages.rpartition("\n")[2]  # the verdicts follow any notes
        if "pairs.tsv" in command:
            said = f"{timed('grep -c unrelated pairs.tsv').messages.strip()} unrelated"
        rows.append([title, f"{samples:,}", cost.wall, round(cost.megabytes), said.strip("; \n")])
    table("Cohorts at 20,000 sites", ["Run", "Samples", "Wall s", "MB", "Verdicts"], rows)


def workflow() -> None:
    """The whole workflow on copies of the demo's samples."""
    make(
        "many",
        f"mkdir -p many && for i in {{1..1000}}; do p=P$((2 ** (i % 3))); "
        f"cp '{ROOT}/data/reads/'${{p}}_blood_1.fq.gz many/${{p}}_$i.fq.gz; done",
    )
    files = sorted(Path("many").glob("*.fq.gz"))
    Path("many/sheet.csv").write_text(
        "sample,person,reads\n"
        + "".join(f"s{i},{f.name[:2]},{f.name}\n" for i, f in enumerate(files))
    )
    cost = timed(
        f"cd many && rm -rf results && snakemake -s '{ROOT}/workflows/Snakefile' --cores 2 "
        "--scheduler greedy "
        f"--config samples=sheet.csv threads=1 reference='{ROOT}/data/reference.fa.gz' "
        f"panel='{ROOT}/data/panel.vcf' snpdex={PROGRAM}"
    )
    print(f"The workflow on 1,000 samples: {cost.wall:.0f} s\n")


def write_cohort(path: str, samples: int) -> None:
    """As BCF with GT and AD at 30x. Every hundredth person is a child of the two before."""
    if Path(path).exists():
        return
    rng = numpy.random.default_rng(3)
    columns = "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT".split()
    header = HEADER + "\t".join([*columns, *(f"s{i}" for i in range(samples))]) + "\n\0"
    children = numpy.arange(2, samples, 100)
    with open(f"{path}.part", "wb") as out:
        job = subprocess.Popen(["bgzip", "-l", "1"], stdin=subprocess.PIPE, stdout=out)
        assert job.stdin is not None
        job.stdin.write(b"BCF\2\2" + struct.pack("<I", len(header)) + header.encode())
        for i, frequency in enumerate(FREQUENCIES):
            alleles = rng.random((samples, 2)) < frequency
            for side in (0, 1):
                drawn = rng.integers(0, 2, len(children))
                alleles[children, side] = alleles[children - 1 - side, drawn]
            total = rng.poisson(30, samples)
            alt = rng.binomial(total, 0.002 + 0.498 * alleles.sum(axis=1))
            # The header's names are numbered from PASS: PANEL_AF is 2, GT 3 and AD 4.
            place = (i // 1000, 144_000 * (i % 1000), 1, 0x7F800001, 1, 2, 2 << 24 | samples)
            site = struct.pack("<iiiIHHI", *place) + b"\7\x17A\x17G\x11\0\x11\2\x15"
            site += struct.pack("<f", frequency)
            cells = b"\x11\3\x21" + (2 + 2 * alleles).astype("i1").tobytes() + b"\x11\4\x21"
            cells += numpy.column_stack([total - alt, alt]).astype("i1").tobytes()
            job.stdin.write(struct.pack("<II", len(site), len(cells)) + site + cells)
        job.communicate()
    Path(f"{path}.part").rename(path)


def screening() -> None:
    """--skip-unrelated beside plink2's KING, and the report on 5,000 samples."""
    for samples in (5000, 10_000, 50_000):
        write_cohort(f"{samples}.bcf", samples)
    compare = f"{PROGRAM} compare -t 2 --skip-unrelated"
    king = "plink2 --threads 2 --memory 8000 --bcf 10000.bcf --make-king-table"
    king += " --king-table-filter 0.04"
    got = side_by_side({"snpdex": f"{compare} 10000.bcf -o 10000.tsv", "plink2": king}, 3)
    got["snpdex, 50,000"] = timed(f"{compare} 50000.bcf -o 50000.tsv")
    outputs = ["10000.tsv", "plink2.kin0", "50000.tsv"]
    rows = [
        [name, cost.cpu, round(cost.megabytes), Path(output).read_text().count("\n") - 1]
        for (name, cost), output in zip(got.items(), outputs)
    ]
    table("Relatives among 10,000 samples", ["Tool", "CPU s", "MB", "Pairs written"], rows)
    cost = timed(f"{PROGRAM} compare -t 2 5000.bcf --report report.html")
    sandbox = "--no-sandbox" if os.geteuid() == 0 else ""
    quiet = "--disable-background-networking --disable-component-update"
    browser = f"chromium --headless {sandbox} {quiet} --screenshot=report.png"
    got = side_by_side({"page": f"{browser} report.html", "blank": f"{browser} about:blank"}, 5)
    megabytes = Path("report.html").stat().st_size / 1e6
    rows = [[cost.wall, round(cost.megabytes), megabytes, got["page"].wall - got["blank"].wall]]
    table("The report on 5,000", ["Writing, s", "MB", "File, MB", "Opening, s"], rows)
