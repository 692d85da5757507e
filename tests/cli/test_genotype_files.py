"""Every form of genotype file gives every command the same genotypes."""
import csv
import json
import random
from pathlib import Path

import pytest
import simulation as sim
from helpers import read_text, records, refusal, run, snpdex, write

RNG = random.Random(7)
SITES, PEOPLE = 400, ["ann", "bob", "cy"]
# None is a genotype that is not known. Sites are A>G, and some forms add C as a second ALT.
TRUTH = [
    [None if RNG.random() < 0.1 else RNG.choice([0, 1, 1, 2]) for _ in PEOPLE] for _ in range(SITES)
]
TRUTH[0] = [0, 1, 2]
GT = {0: "0/0", 1: "0/1", 2: "1/1", None: "./."}
PL = {0: "0,90,900", 1: "400,0,400", 2: "900,90,0", None: "."}
KEYS = "GT 1 String;AD R Integer;DP 1 Integer;GQ 1 Integer;PL G Integer;DS A Float;GP G Float"
KEYS += ";FT 1 String;LEN 1 Integer;LAA . Integer;LPL . Integer"
HEADER = (
    '##fileformat=VCFv4.2\n##contig=<ID=1>\n##INFO=<ID=END,Number=1,Type=Integer,Description="">\n'
)
HEADER += "".join(
    '##FORMAT=<ID={},Number={},Type={},Description="">\n'.format(*key.split())
    for key in KEYS.split(";")
)


def position(site):
    return 2000 * (site + 1)


def table(text):
    return list(csv.DictReader(text.splitlines(), delimiter="\t"))


def vcf(name, rows, people=PEOPLE):
    """Each row is POS, ALT, INFO, FORMAT and the cells."""
    lines = [["1", row[0], ".", "A", row[1], ".", ".", *row[2:]] for row in rows]
    lines.insert(0, [sim.VCF_COLUMNS, "FORMAT", *people])
    return write(name, HEADER + "".join("\t".join(map(str, line)) + "\n" for line in lines))


def by_site(*forms):
    """A form is ALT, FORMAT, and the cell for each number of Gs. Each gives every site a record."""
    rows = [
        [position(i), alt, ".", keys, *(cells[d] for d in site)]
        for i, site in enumerate(TRUTH)
        for alt, keys, cells in forms
    ]
    return vcf("in.vcf", rows)


def each(spell, unknown):
    return {None: unknown, **{d: spell(d) for d in range(3)}}


def gvcf():
    """As in VCF 4.5: a homozygote of REF has a block of its own, which starts before the site."""
    rows = []
    for i, site in enumerate(TRUTH):
        blocks = ["0/0:40:99:20" if d == 0 else "." for d in site]
        rows.append([position(i) - 5, "<*>", ".", "GT:DP:GQ:LEN", *blocks])
        if any(site) or None in site:
            rows.append([position(i), "G,<*>", ".", "GT", *(GT[d] if d else "." for d in site)])
    return vcf("in.vcf", rows)


def converted(*command):
    snpdex("merge", by_site(("G", "GT", GT)), "-o", command[0])
    return command[0]


def array(person, ancestry):
    bases = {0: "AA", 1: "GA", 2: "GG", None: "00" if ancestry else "--"}
    heading = (
        "rsid\tchromosome\tposition\tallele1\tallele2"
        if ancestry
        else "# rsid\tchromosome\tposition\tgenotype"
    )
    gap = "\t" if ancestry else ""
    rows = (
        f"rs{i}\t1\t{position(i)}\t{gap.join(bases[site[person]])}" for i, site in enumerate(TRUTH)
    )
    return write(f"{PEOPLE[person]}.txt", "\r\n".join(["# On build 37", heading, *rows, ""]))


NO_C = ("C", "GT", each(lambda d: "0/0", "./."))
FORMS = {
    "calls": lambda: by_site(("G", "GT", GT)),
    "phased": lambda: by_site(("G", "GT", each(["0|0", "1|0", "1|1"].__getitem__, "."))),
    "bcf": lambda: converted("in.bcf"),
    "plink": lambda: converted("in.bed"),
    "unread": lambda: by_site(("G", "GT:DP:GQ", each(lambda d: GT[d] + ":30:60", "0/0:0:0"))),
    "flat": lambda: by_site(("G", "GT:PL", each(lambda d: f"{GT[d]}:{PL[d]}", "0/0:0,0,0"))),
    "filtered": lambda: by_site(("G", "GT:FT", each(lambda d: GT[d] + ":PASS", "1/1:bad"))),
    "depths": lambda: by_site(
        ("G", "GT:AD", each(lambda d: f"{GT[d]}:{24 - 12 * d},{12 * d}", "0/0:0,0"))
    ),
    "likelihoods": lambda: by_site(("G", "PL", PL)),
    "dosages": lambda: by_site(("G", "DS", each(str, "."))),
    "posteriors": lambda: by_site(("G", "GP", each(["1,0,0", "0,1,0", "0,0,1"].__getitem__, "."))),
    "local": lambda: by_site(
        ("G,C", "GT:LAA:LPL", each(lambda d: f"{GT[d]}:1:{PL[d]}", "./.:.:."))
    ),
    "split": lambda: by_site(("G", "GT", GT), NO_C),
    "repeated": lambda: by_site(("G", "GT", each(lambda d: "./.", "./.")), *[("G", "GT", GT)] * 2),
    "gvcf": gvcf,
    "23andme": lambda: [array(person, False) for person in range(3)],
    "ancestry": lambda: [array(person, True) for person in range(3)],
}


@pytest.fixture(params=FORMS)
def files(request):
    made = FORMS[request.param]()
    return made if isinstance(made, list) else [made]


def test_compare(files):
    truth = vcf(
        "truth.vcf",
        [
            [position(i), "G", ".", "GT", *(GT[d or 0] for d in site)]
            for i, site in enumerate(TRUTH)
        ],
        "abc",
    )
    rows = {(r["sample_a"], r["sample_b"]): r for r in table(snpdex("compare", truth, *files).out)}
    for p, (twin, person) in enumerate(zip("abc", PEOPLE)):
        row = rows[twin, person]
        known = sum(site[p] is not None for site in TRUTH)
        assert (row["verdict"], row["ibs0"], int(row["sites"])) == ("same", "0", known)
        assert float(row["kinship"]) == pytest.approx(0.5, abs=0.002)


def test_score(files):
    """Each site is a score of its own, for REF and for ALT."""
    rows = [f"1,{position(i)},{a},{b},1,{a}{i}" for i in range(SITES) for a, b in ("AG", "GA")]
    write("w.csv", "\n".join(["chr,pos,effect_allele,other_allele,weight,accession", *rows]))
    write("r.fa", sim.fasta({"1": "A" * position(SITES)}))
    found = table(snpdex("score", *files, "-w", "w.csv", "-r", "r.fa").out)
    assert len(found) == 6 * SITES
    for row in found:
        copies = TRUTH[int(row["score"][1:])][PEOPLE.index(row["sample"])]
        if copies is not None and row["score"][0] == "A":
            copies = 2 - copies
        assert (float(row["sum"]), row["called"]) == (copies or 0, str(int(copies is not None)))


def test_demux(files):
    rng = random.Random(1)
    seen = [(s, c) for s in range(SITES) for c in range(60) if rng.random() < 0.3]
    real = [[1 if d is None else d for d in site] for site in TRUTH]
    with_alt = [(s, c) for s, c in seen if rng.random() < real[s][c % 3] / 2]
    Path("counts").mkdir()
    for tag, entries in (("DP", seen), ("AD", with_alt)):
        rows = [f"{SITES} 60 {len(entries)}", *(f"{s + 1} {c + 1} 1" for s, c in entries)]
        write(f"counts/cellSNP.tag.{tag}.mtx", "\n".join(rows) + "\n")
    write("counts/cellSNP.samples.tsv", "".join(f"c{c}\n" for c in range(60)))
    write("counts/cellSNP.base.vcf", "".join(f"1\t{position(i)}\t.\tA\tG\n" for i in range(SITES)))
    for p, file in enumerate(files):
        own = slice(p, p + 1) if len(files) > 1 else slice(3)
        rows = [[position(i), "G", ".", "GT", *map(GT.get, s[own])] for i, s in enumerate(TRUTH)]
        plain = vcf("plain.vcf", rows, PEOPLE[own])
        found, expected = (
            table(snpdex("demux", "counts", "--donors", f).out) for f in (file, plain)
        )
        assert [row["donor_id"] for row in found] == [row["donor_id"] for row in expected]
        assert {row["donor_id"] for row in found[p::3]} == {PEOPLE[p]}
        if len(files) == 1 and "LEN" not in read_text("in.vcf").split("#CHROM")[1]:
            for ours, theirs in zip(found, expected):
                ratio = float(theirs["doublet_logLikRatio"])
                assert float(ours["doublet_logLikRatio"]) == pytest.approx(ratio, abs=0.01)


def test_merge(files):
    """What it writes is read again, as the other commands read it."""
    if len(files) == 1 and "<*>" in read_text("in.vcf"):
        assert "has the fields" in refusal("merge", *files)  # a gVCF's records differ in FORMAT
        return
    for file in files:
        snpdex("merge", file, "-o", f"merged.{file}.bcf")
    test_score([f"merged.{file}.bcf" for file in files])
    if len(files) == 1:
        snpdex("merge", *files, "-o", "out.geno")
        sites = [line.split() for line in read_text("out.snp").splitlines()]
        found = {s[3]: row for s, row in zip(sites, read_text("out.geno").split()) if s[5] == "G"}
        assert list(found.values()) == [
            "".join("9" if d is None else str(2 - d) for d in s) for s in TRUTH
        ]


def sums(cohort, *rows):
    write("w.txt", "\n".join(["chr pos effect_allele other_allele weight", *rows]))
    return [float(row["sum"]) for row in table(snpdex("score", cohort, "-w", "w.txt").out)]


@pytest.mark.parametrize("keys", ["GT", "PL", "GT:AD"])
def test_a_site_that_bcftools_split_is_the_site_again(keys):
    cells = {
        "GT": ["1/2", "2/2", "0/1"],
        "PL": ["600,300,290,300,0,290", "900,900,900,90,90,0", "400,0,400,450,450,900"],
        "GT:AD": ["1/2:0,9,9", "2/2:0,0,20", "0/1:9,9,0"],
    }
    vcf("whole.vcf", [[5, "C,G", ".", keys, *cells[keys]]])
    run("bcftools", "norm", "-m-", "whole.vcf", "-o", "split.bcf")
    for file in ("whole.vcf", "split.bcf"):
        assert sums(file, "1 5 A C 1", "1 5 C A 10", "1 5 G A 100") == [110, 200, 11]


def test_probes_that_disagree_are_no_evidence():
    vcf(
        "in.vcf",
        [[5, "G", ".", "GT", "1/1", "1/1", "./."], [5, "G", ".", "GT", "0/1", "1/1", "0/1"]],
    )
    assert sums("in.vcf", "1 5 G A 1") == [0, 2, 1]


@pytest.mark.parametrize("others, expected", [([], 2), (["29"], None), (["X"], None)])
def test_23_is_x_unless_the_file_shows_that_it_is_not(others, expected):
    rows = "".join(
        f"{c}\t{5 + i}\t.\tA\tG\t.\t.\t.\tGT\t1/1\n" for i, c in enumerate(["23", *others])
    )
    write("in.vcf", f"##fileformat=VCFv4.2\n{sim.VCF_COLUMNS}\tFORMAT\ta\n{rows}")
    if expected:
        assert sums("in.vcf", "X 5 G A 1") == [expected]
    else:
        write("w.txt", "chr pos effect_allele weight\nX 5 G 1\n")
        assert "0 of 1 variants" in refusal("score", "in.vcf", "-w", "w.txt")


def test_files_that_cannot_be_read_say_what_to_do():
    converted("in.bed")
    write("in.pgen", b"\x6c\x1b\x10" + bytes(40))
    write("in.bgen", bytes(16) + b"bgen" + bytes(40))
    write("in.zip", b"PK\3\4" + bytes(40))
    assert "plink2 --pfile in --export" in refusal("compare", "in.pgen")
    assert "plink2 --bgen in.bgen" in refusal("compare", "in.bgen")
    assert "unzip" in refusal("compare", "in.zip")
    assert "overwrite" in refusal("compare", "in.bed", "--samples-out", "in.fam", status=2)
    write("in.fam", read_text("in.fam") * 2)
    assert "does not fit" in refusal("compare", "in.bed")
    write("bob.txt", read_text(array(1, False)).replace("build 37", "build 36"))
    assert "different genome builds" in refusal("compare", array(0, False), "bob.txt")


@pytest.mark.parametrize(
    "command",
    ["index --variants-only -o x -p", "score in.vcf -w", "compare in.vcf --expect", "compare"],
)
def test_a_line_of_millions_of_columns_is_refused(command):
    by_site(("G", "GT", GT))
    write("wide.txt", b"chr\tpos\tref\talt\tbeta\n1" + b"\t" * 5_000_000 + b"\n")
    assert "line 2: has more than the limit" in refusal(*command.split(), "wide.txt")


def test_contamination_travels_with_the_calls():
    data = Path(sim.__file__).parent.parent / "data"
    panel = "-r", data / "reference.fa.gz", "-p", data / "panel.vcf"
    snpdex("genotype", *panel, "-d", "calls", *data.glob("reads/P[14]_blood*"))
    measured = json.loads(read_text("calls/P4_blood.json"))["contamination"]

    def reported(file):
        snpdex("compare", file, "--samples-out", "qc.tsv")
        return {row["sample"]: float(row["contamination"]) for row in table(read_text("qc.tsv"))}

    snpdex("merge", "calls/P1_blood.vcf.gz", "calls/P4_blood.vcf.gz", "-o", "both.bcf")
    run("bcftools", "view", "-s", "P4_blood", "both.bcf", "-o", "part.vcf")
    assert reported("both.bcf") == {"P1_blood": 0, "P4_blood": round(measured, 3)}
    assert reported("part.vcf") == {"P4_blood": round(measured, 3)}
    # Mending a swap must not give each the other's figure.
    swapped = run("bcftools", "view", "both.bcf").out.replace(
        "P1_blood\tP4_blood", "P4_blood\tP1_blood"
    )
    found = reported(write("mended.vcf", swapped))
    assert found["P4_blood"] == 0 and found["P1_blood"] > 0.03
    # Version 0.3.0 had it only in the summary.
    lines = read_text("calls/P4_blood.vcf.gz").splitlines(True)
    old = write("calls/P4_blood.vcf", "".join(x for x in lines if "snpdexSample" not in x))
    assert len(records(read_text(old))) == 354 and reported(old) == {"P4_blood": round(measured, 3)}
