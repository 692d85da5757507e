"""Real reads, panels and format test files. docs/development.md lists what the folder holds."""
import json
import re

import pytest
from bcftools_oracle import both_answers
from helpers import read_text, records, run, score, sites_vcf, snpdex, write


@pytest.fixture(scope="module")
def chr20_index(public, tmp_path_factory):
    index = tmp_path_factory.mktemp("chr20") / "x"
    snpdex(
        "index",
        "-r",
        public / "reference/GRCh37_20.fa.gz",
        "-p",
        public / "hg002-illumina/panel.vcf.gz",
        "-o",
        index,
    )
    return index


def right(folder):
    got = score(folder / "truth.vcf", "calls.vcf")
    return got["sites"] - got["wrong"] - got["no_call"]


def test_illumina_as_fastq_bam_and_cram(public, chr20_index):
    folder = public / "hg002-illumina"
    # The reads were aligned to another build, which CRAM without a reference does not mind.
    run("samtools", "view", "-O", "cram,no_ref", "-o", "r.cram", folder / "reads.bam")
    for reads in (
        ["-1", folder / "reads_1.fq.gz", "-2", folder / "reads_2.fq.gz"],
        [folder / "reads.bam"],
        ["r.cram"],
    ):
        snpdex("genotype", "-x", chr20_index, *reads, "-o", "calls.vcf")
        assert right(folder) == 1637


def test_illumina_reencoded(public, chr20_index):
    files = [public / f"hg002-illumina/reads_{mate}.fq.gz" for mate in (1, 2)]
    expected = records(snpdex("genotype", "-x", chr20_index, "-1", files[0], "-2", files[1]).out)
    first, second = (re.findall(r"(?:.*\n){4}", read_text(path)) for path in files)
    lines = "".join(a + b for a, b in zip(first, second)).splitlines()
    lines[1::4] = [bases.lower().replace("n", ".") for bases in lines[1::4]]
    lines[3::4] = ["".join(chr(ord(c) + 31) for c in qualities) for qualities in lines[3::4]]
    packed = run("zstd", stdin="\r\n".join(lines)).stdout
    assert records(snpdex("genotype", "-x", chr20_index, "-", stdin=packed).out) == expected


@pytest.mark.parametrize("name, least", [("hg002-hifi", 285), ("hg002-ont", 72)])
def test_long_reads(public, name, least):
    snpdex(
        "genotype",
        "-r",
        public / "reference/GRCh38_chr20_first10Mb.fa.gz",
        "-p",
        public / name / "panel.vcf.gz",
        public / name / "reads.fq.gz",
        "-o",
        "calls.vcf",
    )
    assert right(public / name) >= least


def test_sars_cov_2(public):
    folder = public / "sars-cov-2"
    done = snpdex(
        "genotype",
        "--ploidy",
        1,
        "-r",
        folder / "ref.fa",
        "-p",
        folder / "panel.vcf.gz",
        "-1",
        folder / "reads_1.fq.gz",
        "-2",
        folder / "reads_2.fq.gz",
    )
    called = {
        (r[1], r[4].split(",")[int(r[9][0]) - 1]) for r in records(done.out) if r[9][0] in "123"
    }
    listed = {(r[1], r[4]) for r in records(read_text(folder / "bcftools-calls.vcf.gz"))}
    assert len(listed) == 11 and called == listed


def test_the_trio_is_three_people(public, chr20_index):
    people = ["NA12878", "NA12891", "NA12892"]
    for name in people:
        snpdex("genotype", "-x", chr20_index, public / f"ceu-trio/{name}.bam", "-o", name)
    pairs = records(snpdex("compare", *people).out)[1:]
    assert len(pairs) == 3 and all(pair[2] != "same" and int(pair[6]) > 50 for pair in pairs)


def test_fastq_conformance(public, small):
    files = sorted((public / "formats/fastq").iterdir())
    assert len(files) > 50
    for path in files:
        if path.name.startswith("error_"):
            assert re.search(rf"{path.name}: record \d+: ", small.refusal(path))
            continue
        small.genotype(path, "--summary", "s.json")
        expected = len(re.findall(r"(?m)^@.*\n(?:[A-Za-z]*\n)+\+", path.read_text()))
        assert json.loads(read_text("s.json"))["reads"] == expected, path


def test_vcf_conformance(public):
    snpdex("index", "--variants-only", "-p", write("s.vcf", sites_vcf("1 987654 x A C")), "-o", "x")
    files = sorted((public / "formats/vcf").glob("*/*.vcf")) + sorted(
        (public / "annotation").iterdir()
    )
    assert len(files) > 50
    for path in files:
        assert records(snpdex("annotate", "-x", "x", path).out) == records(read_text(path)), path


@pytest.mark.parametrize(
    "query, source, fields, count",
    [
        ("vkgl_likely_pathogenic.vcf", "clinvar_genes.vcf.gz", ["ALLELEID", "CLNSIG"], 1233),
        ("gatk_joint10_chr1_1M.vcf", "dbsnp135_chr1_1M.vcf", ["RSPOS", "VC"], 33),
        ("gatk_joint10_chr1_1M.vcf", "exac_chr1.vcf.gz", ["AC", "AF"], 11),
    ],
)
def test_annotation(public, query, source, fields, count):
    query, source = public / "annotation" / query, public / "annotation" / source
    snpdex("index", "--variants-only", "-p", source, "--fields", ",".join(fields), "-o", "x")
    ours, theirs = both_answers(query, source, snpdex("annotate", "-x", "x", query).out, fields)
    assert ours == theirs
    assert sum(row.split("\t")[4] != "." for row in ours) == count


def test_the_donors_of_real_cells(public):
    folder = public / "cells/four-donors"
    truth = dict(row[:2] for row in records(read_text(folder / "truth.tsv")))
    rows = records(snpdex("demux", folder / "counts", "--donors", folder / "donors.vcf.gz").out)[1:]
    named = [truth[cell] == donor for cell, donor, *_ in rows if donor != "unassigned"]
    assert sum(named) >= 937 and len(named) - sum(named) <= 9


def test_another_strain_is_not_taken_for_rna(public):
    folder = public / "h-pylori"
    strain = "".join(read_text(folder / "ELS37.fa.gz").splitlines()[1:])
    starts = range(0, len(strain) - 150, 30)
    write("r.fq", "".join(f"@{at}\n{strain[at : at + 150]}\n+\n{'F' * 150}\n" for at in starts))
    inputs = ["-r", folder / "G27.fa.gz", "-p", folder / "panel.vcf.gz"]
    snpdex("index", *inputs, "--sensitive", "-o", "x")
    done = snpdex("genotype", "-x", "x", "--ploidy", 1, "r.fq", "--summary", "s.json")
    assert json.loads(read_text("s.json"))["spliced_reads"] > 0.035 and done.err == ""
