"""Polygenic scores, on cohorts small enough to work out by hand, and beside a plain sum."""
import csv
import random
import statistics

import pytest
import simulation as sim
from helpers import read_text, refusal, snpdex, write

HEADER = "chr_name chr_position effect_allele other_allele effect_weight"


def vcf(*rows, name="c.vcf", meta="", samples=None):
    """Each row is 'POS REF ALT INFO FORMAT CELL...'."""
    cells = [row.split() for row in rows]
    samples = samples or [f"s{i}" for i in range(len(cells[0]) - 5)]
    lines = [["1", c[0], f"rs{c[0]}", c[1], c[2], ".", ".", *c[3:]] for c in cells]
    lines.insert(0, [sim.VCF_COLUMNS, "FORMAT", *samples])
    body = "".join("\t".join(line) + "\n" for line in lines)
    return write(name, f"##fileformat=VCFv4.2\n{meta}{body}")


def weights(*rows, header=HEADER, meta="", name="w.txt"):
    return write(name, meta + "".join(row.replace(" ", "\t") + "\n" for row in (header, *rows)))


def table(text):
    return list(csv.DictReader(text.splitlines(), delimiter="\t"))


def score(*arguments):
    return table(snpdex("score", *arguments).out)


def sums(*arguments):
    return [float(row["sum"]) for row in score(*arguments)]


def test_many_scores_equal_a_plain_sum_however_the_cohort_is_split():
    rng = random.Random(1)
    dosages = [[rng.randrange(3) for _ in range(37)] for _ in range(300)]
    betas = [[round(rng.gauss(0, 1), 4) for _ in range(3)] for _ in dosages]
    calls = [" ".join(["0/0", "0|1", "1/1"][d] for d in site) for site in dosages]
    rows = [f"{i + 1} A G . GT {site}" for i, site in enumerate(calls)]
    lines = (f"rs{i + 1} G {b[0]} {b[1]} {b[2]}" for i, b in enumerate(betas))
    file = weights(*lines, header="ID effect_allele x y z")
    plain = [sum(d[s] * b[k] for d, b in zip(dosages, betas)) for s in range(37) for k in range(3)]
    assert sums(vcf(*rows), "-w", file) == pytest.approx(plain)
    without_avx = snpdex("score", "c.vcf", "-w", file, env={"SNPDEX_SIMD": "plain"})
    assert without_avx.out == snpdex("score", "c.vcf", "-w", file).out
    parts = vcf(*rows[:100], name="a.vcf"), vcf(*rows[100:], name="b.vcf")
    assert sums(*parts, "-w", file) == pytest.approx(plain)
    assert "same samples and variants" in refusal("score", "c.vcf", "a.vcf", "-w", file)


def test_matching_and_its_log():
    cohort = vcf(
        *("1 A G . GT 1/1", "2 A G . GT 0/1", "3 A G . GT 1/1", "4 A T . GT 1/1", "5 A G . GT 0/1"),
        *("6 CTT C,CT . GT 2/2", "7 G . PR GT 0/0", "8 A G . GT 0/0"),
    )
    file = weights(
        *("1 1 G A 1", "chr1 2 a g 10", "1 3 C T 100", "1 4 T A 1000", "1 5 C A 5", "1 6 C CT 0.1"),
        *("1 7 G A 0.01", "1 8 G A 1", "1 8 G A 2", "1 9 G A 5", "1  G A 5", "1 1 DR3 DR4 5"),
    )
    assert "5 of 12 variants" in refusal("score", cohort, "-w", file, "-o", "out.tsv")
    [row] = score(cohort, "-w", file, "--min-overlap", 0.4, "--log", "log.tsv")
    assert list(row.values()) == ["s0", "w", "212.22", "0", "5", "0", "7"]
    assert " ".join(row["status"] for row in table(read_text("log.tsv"))) == (
        "matched matched matched_other_strand ambiguous_strand other_alleles matched matched "
        "repeated repeated not_found no_position not_a_variant"
    )
    assert sums(cohort, "-w", file, "--min-overlap", 0.4, "--keep-ambiguous") == [2212.22]


@pytest.mark.parametrize(
    "columns, cells, expected",
    [
        ("effect_weight is_dominant", "3 True", [0, 3, 3, 2.25]),
        ("effect_weight is_recessive", "3 True", [0, 0, 3, 0.75]),
        ("dosage_0_weight dosage_1_weight dosage_2_weight", "1 5 2", [1, 5, 2, 3.25]),
        ("OR", "2,718281828", [0, 1, 2, 1]),
    ],
)
def test_models(columns, cells, expected):
    file = weights(f"1 1 G {cells}", header=f"CHR POS A1 {columns}")
    cohort = vcf("1 A G PANEL_AF=0.5 GT 0/0 0/1 1/1 ./.")
    assert sums(cohort, "-w", file) == pytest.approx(expected)


@pytest.mark.parametrize(
    "record, copies, variance, counted",
    [
        ("PANEL_AF=0.5 GT:PL 0/1:99,0,99", 1, 0, "called"),
        ("PANEL_AF=0.5 GT:PL 0/0:0,3,99", 0.5, 0.25, "imputed"),
        ("PANEL_AF=0.1 GT:PL 0/0:0,0,0", 0.2, 0.18, "imputed"),
        ("PANEL_AF=0.1 GT:PL:FT ./.:99,0,99:Repeat", 0.2, 0.18, "imputed"),
        ("PANEL_AF=0.5 GT:AD:FT ./.:0,9:Repeat", 1.45, 0.2975, "imputed"),
        (". GT:DS 0/1:1.25", 1.25, 0.1875, "imputed"),
        (". GP 0.2,0.3,0.5", 1.3, 0.61, "imputed"),
        (". GT 1", 2, 0, "called"),
        ("AF=1 GT ./.", 0, 0.5, "missing"),
    ],
)
def test_dosages_and_their_doubt(record, copies, variance, counted):
    [row] = score(vcf(f"1 A G {record}"), "-w", weights("1 1 G A 1"))
    assert float(row["sum"]) == pytest.approx(copies, abs=0.002) and row[counted] == "1"
    assert float(row["sd"]) ** 2 == pytest.approx(variance, abs=0.002)


def test_a_gvcf_and_a_file_of_variants_need_the_reference():
    reference = write("r.fa", sim.fasta({"1": "A" * 100}))
    file = weights(*(f"1 {i} A G 1" for i in range(1, 41)))
    variants = [f"{i} A G . GT 0/1" for i in range(1, 36)]
    assert "lists only variants" in refusal("score", vcf(*variants), "-w", file)
    assert sums("c.vcf", "-w", file, "--assume-ref", "-r", reference) == [45]
    blocks = vcf(*variants, "36 A <NON_REF> END=90 GT:GQ 0/0:50")
    assert "with -r" in refusal("score", blocks, "-w", file)
    assert sums(blocks, "-w", file, "-r", reference) == [45]


def test_another_build_and_bad_weights_are_errors():
    cohort = vcf("1 A G . GT 0/1", meta="##contig=<ID=1,length=249250621>\n")
    file = weights("1 1 G A 1", meta="#pgs_id=PGS7\n#genome_build=GRCh38\n")
    assert "PGS7 has positions on GRCh38" in refusal("score", cohort, "-w", file)
    assert "line 2: 'high' is not" in refusal("score", cohort, "-w", weights("1 1 G A high"))


def test_percentiles_are_on_the_variants_that_both_have():
    mine = vcf("1 A G . GT 0/1", "2 A G . GT 1/1", "3 A G . GT 1/1")
    others = "1 A G . GT 0/0 0/1 1/1 0/0", "2 A G . GT 0/0 0/1 1/1 0/1", "4 A G . GT 1 0 0 0"
    file = weights("1 1 G A 1", "1 2 G A 1", "1 3 G A 50", "1 4 G A 50")
    [row] = score(mine, "-w", file, "--min-overlap", 0.5, "--against", vcf(*others, name="o.vcf"))
    assert (row["sum"], row["percentile"]) == ("3", "75.0")
    assert float(row["z"]) == pytest.approx(1.25 / statistics.stdev([0, 2, 4, 1]), abs=0.001)


def test_scoring_files_are_a_panel(small):
    header = "chr_name chr_position effect_allele other_allele effect_weight hm_chr hm_pos"
    rows = [f"9 5 {s.alt} {s.ref} 1 {s.contig} {s.position}" for s in small.sites]
    lone = [f"{s.contig} {s.position} {s.alt} 1" for s in small.sites[20:]]
    files = [
        weights(*rows[:20], "9 5 A C 1  ", header=header, name="a.txt"),
        weights(*lone, header="chr_name chr_position effect_allele effect_weight", name="b.txt"),
    ]
    snpdex("index", "-r", small.reference, "-p", *files, "-o", "x")
    snpdex("genotype", "-x", "x", *small.mates, "-o", "s.bcf")
    expected = [sum(map(sum, part)) for part in (small.person[:20], small.person[20:])]
    assert sums("s.bcf", "--keep-ambiguous", "-w", *files) == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize(
    "header, row, name",
    [
        ("CHR POS MarkerID Allele1 Allele2 AF_Allele2 BETA", "{c} {p} x {r} {a} 0.3 1", "saige"),
        ("CHROM GENPOS ID ALLELE0 ALLELE1 BETA", "{c} {p} x {r} {a} 1", "regenie"),
        ("chr pos Allele1 Allele2 Freq1 Effect", "{c} {p} {a} {r} 0.3 1", "metal"),
        ("chrom pos sid nt1 nt2 raw_beta ldpred_beta", "chrom_{c} {p} x {a} {r} 7 1", "ldpred"),
        ("chr pos a0 a1 beta", "{c} {p} {r} {a} 1", "ldpred2"),
        ("chr pos risk_allele beta OR", "{c} {p} {a} NA 2.718281828", "ratios"),
        (None, "{c} rs{p} {p} {a} {r} 1.0e+00", "prs_cs"),
        ("ID effect_allele PGS1", "{c}:{p}:{r}:{a} {a} 1", "x_ALL_additive_0.scorefile"),
    ],
)
def test_the_weights_of_other_tools_are_a_panel_and_a_score(small, header, row, name):
    sites = small.sites[:20]
    rows = [row.format(c=s.contig, p=s.position, r=s.ref, a=s.alt) for s in sites]
    file = weights(*rows[bool(not header) :], header=header or rows[0], name=name)
    snpdex("index", "-r", small.reference, "-p", file, "-o", "x")
    snpdex("genotype", "-x", "x", *small.mates, "-o", "s.bcf")
    expected = sum(map(sum, small.person[:20]))
    assert sums("s.bcf", "--keep-ambiguous", "-w", file) == pytest.approx([expected], abs=0.05)


def test_an_unknown_effect_allele_is_asked_for():
    cohort = vcf("1 A G . GT 1/1")
    file = weights("1 1 A G 2 3", header="chr pos Allele1 Allele2 beta mine")
    assert "--columns effect=Allele2" in refusal("score", cohort, "-w", file)
    assert sums(cohort, "-w", file, "--columns", "effect=Allele2") == [4]
    assert sums(cohort, "-w", file, "--columns", "effect=Allele2,weight=mine") == [6]
    assert sums(cohort, "-w", file, "--columns", "effect=Allele1") == [0]


def test_declared_ratios_get_a_warning_with_its_remedy():
    cohort, file = vcf("1 A G . GT 0/1"), weights("1 1 G A 2.718281828", meta="#weight_type=OR\n")
    assert "--columns ratio=effect_weight" in snpdex("score", cohort, "-w", file).err
    assert sums(cohort, "-w", file, "--columns", "ratio=effect_weight") == pytest.approx([1])
