"""Joining samples into a cohort."""
import resource

import pytest
from helpers import read_text, records, refusal, run, snpdex, write


@pytest.fixture
def samples(small):
    small.genotype(*small.mates, "-s", "a", "-o", "a.vcf.gz")
    small.genotype(small.first, "-s", "b", "--min-gq", 60, "-o", "b.bcf")
    small.genotype(*small.mates, "-s", "c", "--ploidy", 4, "-o", "c.vcf")
    return ["a.vcf.gz", "b.bcf", "c.vcf"]


@pytest.mark.parametrize("output", ["m.vcf.gz", "m.bcf"])
def test_each_sample_keeps_its_call_and_its_filter(samples, output):
    snpdex("merge", *samples, "-o", output, "--write-index")
    fields = "%GT %AD %DP %GQ %PL]\n"
    for path, name in zip(samples, "abc"):
        own = run("bcftools", "query", "-f", "%POS %FILTER [" + fields, path).out
        merged = run("bcftools", "query", "-s", name, "-f", "%POS [%FT " + fields, output)
        assert merged.out == own and merged.err == ""
    assert "LowGQ" in run("bcftools", "view", "-r", "chrM", output).out
    assert snpdex("compare", output).out == snpdex("compare", *samples).out


def test_a_cohort_can_grow(samples):
    snpdex("merge", *samples[:2], "-o", "two.vcf")
    assert snpdex("merge", "two.vcf", samples[2]).out == snpdex("merge", *samples).out
    assert {record[6] for record in records(snpdex("merge", "b.bcf").out)} == {"PASS", "LowGQ"}


def list_of_many(header=""):
    """Enough samples for a block of sites to be written in several pieces."""

    def sample(i):
        rows = "".join(f"1\t{p}\t.\tA\tC\t.\tPASS\t.\tGT:DP\t0/0:{p * i}\n" for p in range(1, 2500))
        columns = "CHROM POS ID REF ALT QUAL FILTER INFO FORMAT".replace(" ", "\t")
        return write(f"{i}.vcf", f"##fileformat=VCFv4.2\n{header}#{columns}\ts{i}\n{rows}")

    return write("list", "".join(f"{sample(i)}\n" for i in range(100)))


DECLARED = (
    "##contig=<ID=1>\n"
    '##FORMAT=<ID=GT,Number=1,Type=String,Description="">\n'
    '##FORMAT=<ID=DP,Number=1,Type=Integer,Description="">\n'
)


@pytest.mark.parametrize("header", ["", DECLARED], ids=["bare", "declared"])
@pytest.mark.parametrize("kind", "zub")
def test_a_large_cohort_has_the_same_records_in_each_format(header, kind):
    merge = "merge", "--list", list_of_many(header), "-t", 3
    snpdex(*merge, "-O", kind, "-o", "merged")
    assert records(run("bcftools", "view", "merged").out) == records(snpdex(*merge).out)


def test_many_files_and_many_sites_need_few_descriptors():
    list_of_many()
    merged = snpdex("merge", "--list", "list", "-t", 3, limits={resource.RLIMIT_NOFILE: 32}).out
    assert [record[9:] for record in records(merged)] == [
        [f"0/0:{p * i}:PASS" for i in range(100)] for p in range(1, 2500)
    ]


def test_another_panel_or_a_repeated_name_is_refused(samples):
    lines = read_text("c.vcf").splitlines(True)
    moved = lines[-1].split("\t")
    moved[1] += "0"
    for text, cause in (
        (lines[:-1], "is truncated or from another panel"),
        (lines[:-1] + ["\t".join(moved)], f"line {len(lines)}: is from another panel"),
        (lines[:-1] + [lines[-1][:20]], f"line {len(lines)}: has 6 tab-separated columns"),
    ):
        assert cause in refusal("merge", "a.vcf.gz", write("d.vcf", "".join(text)), "-o", "m.bcf")
    assert "'a' is already in a.vcf.gz" in refusal("merge", *samples, "a.vcf.gz", "-o", "m.bcf")
