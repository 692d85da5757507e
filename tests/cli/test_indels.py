"""Known indels, divergent reads, and output for imputation."""
import random

import pytest
import simulation as sim
from helpers import ROOT, read_text, records, run, sites_vcf, snpdex, write

RNG = random.Random(5)
LEFT, RIGHT = sim.random_bases(RNG, 600) + "C", "G" + sim.random_bases(RNG, 600)
UNIQUE = "TACGGATCCA"


def tile(*haplotypes, length=100, step=5):
    pieces = [h[at : at + length] for h in haplotypes for at in range(0, len(h) - length, step)]
    pieces[::2] = map(sim.reverse_complement, pieces[::2])
    return write("r.fq", sim.fastq((f"r{i}", p, "F" * length) for i, p in enumerate(pieces)))


def index(middle, *rows, options=("--indels",)):
    reference = write("ref.fa", sim.fasta({"1": LEFT + middle + RIGHT}))
    snpdex("index", "-r", reference, "-p", write("p.vcf", sites_vcf(*rows)), "-o", "x", *options)


def call(*middles, options=(), **shape):
    reads = tile(*(LEFT + middle + RIGHT for middle in middles), **shape)
    return records(snpdex("genotype", "-x", "x", reads, *options).out)


def spelled(record):
    alleles = [record[3], *record[4].split(",")]
    return sorted(alleles[int(a)] for a in record[9].split(":")[0].split("/"))


@pytest.mark.parametrize("length", [100, 900])
@pytest.mark.parametrize(
    "ref, alts",
    [
        (UNIQUE, [UNIQUE[4:]]),
        (UNIQUE, [sim.random_bases(RNG, 39) + "T" + UNIQUE]),
        ("A" * 11, ["A" * 10, "A" * 12]),
        ("TA" * 9, ["TA" * 7, "TA" * 11]),
    ],
)
def test_every_genotype_of_an_indel(ref, alts, length):
    index(ref, f"1 601 . C{ref} {','.join('C' + alt for alt in alts)}")
    for first in [ref, *alts]:
        for second in alts:
            [record] = call(first, second, length=length)
            growth = [len(allele) - len(record[3]) for allele in spelled(record)]
            assert sorted(growth) == sorted(len(each) - len(ref) for each in (first, second))


def test_two_indels_of_one_haplotype():
    index(UNIQUE, "1 601 . C CGG", "1 604 . CGG C")
    assert [r[9][:3] for r in call(UNIQUE, "GGTACATCCA")] == ["0/1", "0/1"]


def test_a_snp_under_a_deletion_is_not_a_homozygote():
    rows = ["1 601 . CTACGG C", "1 604 . C T"]
    index(UNIQUE, *rows)
    assert spelled(call(UNIQUE[5:], "TATGGATCCA")[-1]) == ["*", "T"]
    index(UNIQUE, *rows, options=())
    assert [record[3:5] for record in call(UNIQUE[5:], "TATGGATCCA")] == [["C", "T"]]


def test_indels_in_match_tallies_and_update():
    index(UNIQUE, "1 601 gone CTAC C")
    expected = call(UNIQUE, UNIQUE[3:])
    assert spelled(expected[0]) == sorted(expected[0][3:5])
    rows = records(snpdex("match", "-x", "x", "r.fq").out)
    assert {(row[3], row[4]) for row in rows} == {("gone", a) for a in expected[0][3:5]}
    snpdex("genotype", "-x", "x", "r.fq", "--save-tallies", "t")
    assert records(snpdex("genotype", "-x", "x", "--tallies", "t").out) == expected
    index(UNIQUE, "1 601 old C A", options=("--indels", "--table", "cuckoo"))
    added = write("a.vcf", sites_vcf("1 601 gone CTAC C"))
    snpdex("update", "-x", "x", "-r", "ref.fa", "--add", added, "--remove", write("ids", "old\n"))
    assert call(UNIQUE, UNIQUE[3:]) == expected


def test_split_records_are_spelled_as_the_panel_has_them():
    rows = ["1 604 a AA A", "1 607 b T C", "1 607 c T G"]
    index("AAAAATCC", *rows)
    call("AAAATCC", "AAAAAGCC", options=("--split", "--write-index", "-o", "o.bcf"))
    found = records(run("bcftools", "view", "-r", "1:604-607", "o.bcf").out)
    assert [" ".join(record[:5]) for record in found] == rows
    assert [record[9][:3] for record in found] == ["0/1", "0/0", "0/1"]
    assert all(record[9].split(":")[4].count(",") == 2 for record in found)


def test_a_sensitive_index_keeps_a_divergent_haplotype():
    genome = LEFT + "A" + RIGHT
    other = "".join(
        sim.other_base(RNG, base) if i % 22 == 17 else base for i, base in enumerate(genome)
    )
    reads = tile(genome, other[:601] + "T" + other[602:])
    index("A", "1 602 . A T", options=("--sensitive",))
    [record] = records(snpdex("genotype", "-x", "x", reads).out)
    assert record[9][:3] == "0/1" and min(map(int, record[9].split(":")[1].split(","))) >= 14


def test_stored_indels_and_short_seeds_open():
    stored = ROOT / "tests/fixtures/v2"
    for counts in (["--tallies", stored / "indels.tallies"], [stored.parent / "reads.fq.gz"]):
        calls = records(snpdex("genotype", "-x", stored / "indels.snpdex", *counts).out)
        expected = records(read_text(stored / "indels.vcf"))
        assert [r[:5] + [r[9][:3]] for r in calls] == [r[:5] + [r[9][:3]] for r in expected]


def test_a_snp_beside_an_insertion_is_read_along_it():
    """Without its gap, the inserted GT reads as the SNP's ALT."""
    repeat = "GT" + "CT" * 14 + "CA" * 12
    index(repeat, "1 601 . C CGT", "1 604 . C G")
    assert [r[9][:3] for r in call("GT" + repeat, step=3)] == ["1/1", "0/0"]
    assert [r[9][:3] for r in call("GTG" + repeat[3:], step=3)] == ["0/0", "1/1"]
    assert [r[9][:3] for r in call(repeat, "GTG" + repeat[3:], step=3)] == ["0/0", "0/1"]


def test_a_sensitive_index_counts_short_reads_whose_seeds_all_hold_the_site():
    index("A", "1 602 . A T", options=("--sensitive",))
    [record] = call("A", "T", length=36, step=1)
    assert record[9].split(":")[1] == "36,36"


def test_a_long_deletion_in_a_homopolymer_is_not_taken_for_slippage():
    index("A" * 21, "1 601 . CAAAAAAA C")
    [record] = call("A" * 21, "A" * 21, "A" * 21, "A" * 14, step=13)
    assert record[9][:3] == "0/1"


DELETION = "1 601 . CTAC C AF=0.3"


@pytest.mark.parametrize(
    "row, carried",
    [("1 601 . C CGG AF=0.3", "GT" + UNIQUE), (DELETION, UNIQUE[6:]), (DELETION, "GGGGG" + UNIQUE)],
)
def test_an_unlisted_allele_is_not_the_listed_one(row, carried):
    index(UNIQUE, row)
    assert call(UNIQUE, carried)[0][6] == "OtherAllele"


def test_a_snp_under_two_deletions_is_deleted_twice():
    index(UNIQUE, DELETION, "1 602 . TACGG T AF=0.3", "1 603 . A T AF=0.3")
    assert spelled(call(UNIQUE[3:], "T" + UNIQUE[5:])[2]) == ["*", "*"]


def test_an_indel_out_of_balance_is_no_heterozygote():
    index(UNIQUE, DELETION)
    assert call(*[UNIQUE] * 8, UNIQUE[3:], step=3)[0][6] == "AlleleBalance"


def test_an_indel_right_after_a_primer_is_read():
    index(UNIQUE, DELETION)
    primers = write("p.bed", "1\t577\t601\ta_LEFT\t1\t+\n")
    amplicon = (LEFT + UNIQUE[3:] + RIGHT)[577:720]
    reads = write("r.fq", sim.fastq((f"r{i}", amplicon, "F" * len(amplicon)) for i in range(20)))
    done = snpdex("genotype", "-x", "x", "--primers", primers, reads)
    assert records(done.out)[0][9].startswith("1/1:0,20:")
