"""Cohorts as PLINK and EIGENSTRAT files, read back by those programs."""
import os
import random
import shutil

import pytest
import simulation as sim
from helpers import read_text, records, refusal, run, snpdex, write

DEPTHS = {"0/0": "20,0", "0/1": "10,10", "1/1": "0,20", "./.": "0,0", "0": "9,0", "1": "0,9"}
NAMES = ["a man", "woman", "c", "d", "e"]


def cohort():
    """Returns the ALT's copies by site and sample."""
    rng = random.Random(1)
    text = f"##fileformat=VCFv4.2\n{sim.VCF_COLUMNS}\tFORMAT\t" + "\t".join(NAMES) + "\n"
    copies = []
    for i in range(600):
        contig = "chr1" if i < 500 else "chrX"
        calls = [rng.choice(["0/0", "0/1", "0/1", "1/1", "./."]) for _ in NAMES]
        calls[0] = calls[0] if i < 500 else rng.choice("01")
        copies.append([9 if "." in c else int(c[0]) + int(c[-1]) for c in calls])
        cells = "\t".join(f"{call}:{DEPTHS[call]}" for call in calls)
        name = rng.choice([".", "twice", f"rs{i}"])
        text += f"{contig}\t{5000 * (i + 1)}\t{name}\tA\tG\t.\tPASS\t.\tGT:AD\t{cells}\n"
    write("in.vcf", text)
    return copies


def digits(path):
    return [[9 if d == "9" else 2 - int(d) for d in line] for line in read_text(path).split()]


@pytest.mark.parametrize("plink", ["plink1.9", "plink2"])
def test_plink_reads_the_genotypes_back(plink):
    if not shutil.which(plink):
        pytest.skip(f"needs {plink}")
    expected = cohort()
    snpdex("merge", "in.vcf", "-o", "c.bed")
    assert read_text("c.fam").startswith("a_man\ta_man\t0\t0\t1\t-9\nwoman\twoman\t0\t0\t2\t")
    export = ["--recode", "vcf-iid", "--keep-allele-order"]
    done = run(plink, "--bfile", "c", "--make-bed", "--out", "copy")
    assert "Warning" not in done.out + done.err
    run(plink, "--bfile", "c", *(["--export", "vcf"] if plink == "plink2" else export))
    back = records(read_text(plink.removesuffix("1.9") + ".vcf"))
    assert [[9 if "." in c else int(c[0]) + int(c[-1]) for c in r[9:]] for r in back] == expected
    assert len({record[2] for record in back}) == 600 and back[0][3:5] == ["A", "G"]


def test_eigenstrat():
    expected = cohort()
    snpdex("merge", "in.vcf", "-o", "c.geno")
    assert digits("c.geno") == expected
    assert read_text("c.ind").startswith("a_man\tM\tUnknown\nwoman\tF\t")
    assert read_text("c.snp").splitlines()[-1].split()[1:] == "23 0.03000000 3000000 A G".split()


@pytest.mark.skipif(not shutil.which("convertf"), reason="needs EIGENSOFT")
def test_convertf_reads_the_genotypes_back():
    expected = cohort()
    snpdex("merge", "in.vcf", "-o", "c.geno")
    text = "outputformat: EIGENSTRAT\n"
    for kind, ending in (("genotype", "geno"), ("snp", "snp"), ("indiv", "ind")):
        text += f"{kind}name: c.{ending}\n{kind}outname: back.{ending}\n"
    assert "warning" not in run("convertf", "-p", write("par", text)).out.lower()
    assert digits("back.geno") == expected


def test_a_drawn_read_depends_only_on_the_sample_and_the_site():
    expected = cohort()
    snpdex("merge", "in.vcf", "--pseudo-haploid", "-o", "all.geno")
    pairs = [pair for rows in zip(expected, digits("all.geno")) for pair in zip(*rows)]
    assert all(drawn == real for real, drawn in pairs if real != 1)
    assert pairs.count((1, 0)) / pairs.count((1, 2)) == pytest.approx(1, abs=0.2)
    lines = [line.split("\t") for line in read_text("in.vcf").splitlines()]
    write("one.vcf", "".join("\t".join(cells[:9] + cells[11:12]) + "\n" for cells in lines))
    snpdex("merge", "one.vcf", "--pseudo-haploid", "-t", 1, "-o", "one.geno")
    assert digits("one.geno") == [row[2:3] for row in digits("all.geno")]


def test_all_three_files_appear_or_none():
    cohort()
    os.symlink("/dev/full", "c.fam")
    assert "c.fam" in refusal("merge", "in.vcf", "-o", "c.bed")


def test_a_name_that_promises_another_format_is_refused(small):
    cohort()
    for command in (
        ["merge", "in.vcf", "-o", "c.pgen"],
        ["merge", "in.vcf", "-o", "c.bed.gz"],
        ["genotype", "-x", small.index, small.first, "-o", "c.bed"],
        ["compare", "in.vcf", "-o", "pairs.xlsx"],
        ["annotate", "-x", small.index, "in.vcf", "-o", "c.tsv"],
    ):
        assert "is not written as" in refusal(*command, status=2)
