"""Files as sequencers and archives write them, and libraries that are not plain shotgun DNA."""
import random

import pytest
import simulation as sim
from helpers import genotypes, records, refusal, run, sites_vcf, snpdex, write

RNG = random.Random(7)
GENOME = sim.random_bases(RNG, 1000) + "C" + sim.random_bases(RNG, 1000)
WITH_ALT = GENOME[:1000] + "T" + GENOME[1001:]


def call(reads, *options, genome=None, indexing=()):
    """Return the record of the one site, a C>T at 1001, and the messages."""
    reference = write("ref.fa", sim.fasta(genome or {"chr1": GENOME}))
    panel = write("p.vcf", sites_vcf("chr1 1001 . C T"))
    messages = snpdex("index", "-r", reference, "-p", panel, "-o", "x", *indexing).err
    if isinstance(reads, list):
        reads = write("r.fq", sim.fastq((f"r{i}", r, "F" * len(r)) for i, r in enumerate(reads)))
    done = snpdex("genotype", "-x", "x", reads, *options)
    return records(done.out)[0], messages + done.err


def over_site(genome):
    return [genome[at : at + 100] for at in range(910, 990, 4)]


def test_bgzf_without_an_end_block_is_whole_only_as_fastq(small):
    data = run("bgzip", stdin=sim.fastq(small.reads)).stdout[:-28]
    assert records(small.genotype(write("r.fq.gz", data)).out) == small.records
    assert records(small.genotype("-", stdin=data).out) == small.records
    assert "truncated" in small.refusal(write("cut.fq.gz", data[:-9]))
    bam = run("samtools", "view", "-b", "-", stdin=small.sam()).stdout
    assert "truncated" in small.refusal(write("cut.bam", bam[:-28]))


def test_high_qualities_are_not_taken_for_phred_64(small):
    reads = write("r.fq", sim.fastq((n, b, ("?]" * 99)[: len(b)]) for n, b, _ in small.reads))
    done = small.genotype(reads)
    assert done.out == small.genotype(reads, "--phred", 33).out and "Phred" not in done.err
    assert done.out != small.genotype(reads, "--phred", 64).out


def test_mates_count_once_however_they_are_given(small):
    assert records(small.genotype(small.first, small.second).out) == small.records
    numbered = [(f"SRR1.{i // 2}.{i % 2 + 1}", *read[1:]) for i, read in enumerate(small.reads)]
    assert records(small.genotype(write("sra.fq", sim.fastq(numbered))).out) == small.records
    twice = small.genotype("sra.fq", "./sra.fq")
    assert records(twice.out) == small.records and "warning" in twice.err


def test_sam_without_a_header_or_in_zstd(small):
    body = "".join(line for line in small.sam().splitlines(True) if line[0] != "@")
    for data in (body.encode(), run("zstd", stdin=small.sam()).stdout):
        assert records(small.genotype("-", stdin=data).out) == small.records


def sam(reads, header=""):
    """Each read is its position, its CIGAR and its bases."""
    return f"@SQ\tSN:chr1\tLN:2001\n{header}" + "".join(
        f"r{i}\t0\tchr1\t{at}\t9\t{cigar}\t*\t0\t0\t{bases}\t{'F' * len(bases)}\n"
        for i, (at, cigar, bases) in enumerate(reads)
    )


def test_bases_that_refer_to_the_reference():
    expected = call(over_site(WITH_ALT))[0]
    reads = [
        (at + 1, "100M", "=" * (1000 - at) + "T" + "=" * (at - 901)) for at in range(910, 990, 4)
    ]
    run("samtools", "view", "-o", "r.bam", "-", stdin=sam(reads))
    assert call("r.bam", "-r", "ref.fa")[0] == expected
    assert "with -r" in refusal("genotype", "-x", "x", "r.bam")


def test_cram_is_held_against_its_checksums_and_uses_an_indexed_reference():
    expected = call(over_site(GENOME))[0]
    reads = sam([(at + 1, "100M", GENOME[at : at + 100]) for at in range(910, 990, 4)])
    options = ["-O", "cram,multi_seq_per_slice=1", "-T", "ref.fa"]
    run("samtools", "view", *options, "-o", "r.cram", "-", stdin=reads)
    write("ref.fa.gz", run("bgzip", "-c", "ref.fa").stdout)
    run("samtools", "faidx", "ref.fa.gz")
    assert call("r.cram", "-r", "ref.fa.gz")[0] == expected
    wrong = write("wrong.fa", sim.fasta({"chr1": WITH_ALT}))
    assert "not the reference" in refusal("genotype", "-x", "x", "r.cram", "-r", wrong)


def test_plink_sites_and_the_other_strand(small):
    def bim(spell):
        rows = [(s.contig, s.name, 0, s.position, spell(s.alt), spell(s.ref)) for s in small.sites]
        return write("p.bim", "".join("\t".join(map(str, row)) + "\n" for row in rows))

    done = snpdex("genotype", "-r", small.reference, "-p", bim(str), *small.mates)
    assert genotypes(done.out) == small.truth
    flipped = bim(sim.reverse_complement)
    assert "--fix-strand" in refusal("index", "-r", small.reference, "-p", flipped, "-o", "x")


def test_a_table_on_both_strands_is_fixed_but_not_one_of_another_build():
    rng = random.Random(3)
    genome = "".join(rng.choices("ACGT", k=20_000))
    sites = [(at, genome[at - 1]) for at in range(100, 19_900, 100)]
    sites = [(at, ref, rng.choice("ACGT".replace(ref, ""))) for at, ref in sites]

    def table(shift):
        rows = ["chrom\tpos\tref\talt\tAF"]
        for at, *alleles in sites:
            spell = rng.choice([str, sim.reverse_complement])
            rows.append("\t".join(["1", str(at + shift), *map(spell, alleles), "0.1"]))
        return write("p.tsv", "\n".join(rows))

    index = ["index", "-r", write("ref.fa", sim.fasta({"1": genome})), "--fix-strand", "-o", "x"]
    assert "were complemented" in snpdex(*index, "-p", table(0)).err
    found = records(snpdex("genotype", "-x", "x", write("none.fq", "")).out)
    assert [(int(r[1]), r[3], r[4], r[7]) for r in found] == [
        (at, ref, alt, "." if alt == sim.reverse_complement(ref) else "PANEL_AF=0.1")
        for at, ref, alt in sites
    ]
    assert "another genome build" in refusal(*index, "-p", table(37))


def test_file_systems_without_locks_or_mappings(small):
    write(
        "shim.c",
        """#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <sys/mman.h>
int flock(int fd, int operation) { errno = ENOSYS; return -1; }
void* mmap(void* at, size_t size, int rights, int flags, int fd, off_t offset) {
  if (fd >= 0) { errno = ENODEV; return MAP_FAILED; }
  return ((typeof(mmap)*)dlsym(RTLD_NEXT, "mmap"))(at, size, rights, flags, fd, offset);
}""",
    )
    run("cc", "-shared", "-fPIC", "-o", "shim.so", "shim.c")
    env = {"LD_PRELOAD": "./shim.so"}
    run("ln", "-s", "target", "link")
    snpdex("freeze", "-x", small.index, "-o", "link", env=env)
    assert records(snpdex("genotype", "-x", "target", *small.mates, env=env).out) == small.records


def test_an_alt_contig_does_not_compete():
    genome = {"chr1": GENOME, "chr1_KI270762v1_alt": GENOME[100:1900]}
    record, messages = call(over_site(WITH_ALT), genome=genome)
    assert record[9][:3] == "1/1" and "--keep-alt-contigs" in messages
    assert (
        call(over_site(WITH_ALT), genome=genome, indexing=["--keep-alt-contigs"])[0][6] == "Repeat"
    )


def test_a_primer_is_not_the_sample():
    primed, inner = GENOME[990:1012] + WITH_ALT[1012:1140], WITH_ALT[900:1050]
    primers = write("primers.bed", "chr1\t990\t1012\tamplicon_2_LEFT\t1\t+\n")
    assert call([primed, inner] * 20)[0][9][:3] == "0/1"
    assert call([primed, inner] * 20, "--primers", primers)[0][9].startswith("1/1:0,20:")
    clipped = sam(
        [(1013, "22S128M", primed), (901, "150M", inner)] * 20,
        "@PG\tID:samtools\tCL:samtools ampliconclip -b primers.bed\n",
    )
    assert call(write("r.sam", clipped))[0][9].startswith("1/1:0,20:")


def test_duplicates_count_once():
    reads = over_site(GENOME) + [WITH_ALT[955:1055]] * 30
    assert call(reads)[0][9].startswith("0/1:20,30:")
    for order in (reads, reads[::-1]):
        assert call(order, "--dedup")[0][9].split(":")[1] == "20,1"


def test_damage_is_named_and_can_be_trimmed():
    def damaged(read):
        return read[0].replace("C", "T") + read[1:-1] + read[-1].replace("G", "A")

    reads = [damaged(GENOME[at : at + 100]) for at in [*range(901, 1001)] * 4]
    record, messages = call(reads)
    assert "--trim-ends 3" in messages
    record, messages = call(reads, "--trim-ends", 3)
    assert "--trim-ends" not in messages and 360 < int(record[9].split(":")[2]) <= 4 * (100 - 2 * 3)


def test_bisulfite_is_named():
    reads = [GENOME[at : at + 100].replace("C", "T") for at in range(0, 1900, 9)]
    assert "bisulfite" in call(reads)[1]


@pytest.mark.parametrize("overhang", [1, 2])
def test_the_next_exon_gives_no_base_to_an_intron(overhang):
    spliced = WITH_ALT[900 + overhang : 1000 + overhang]
    junction = GENOME[:1000] + "T" + sim.random_bases(random.Random(1), 60)
    clipped = [junction[at : at + 100] for at in range(920, 950)]
    clipped += [sim.reverse_complement(read) for read in clipped]
    assert call([spliced] * 20 + clipped)[0][6] == "ReadEnd"


def test_a_variant_at_the_end_of_an_amplicon_is_called():
    record, _ = call([WITH_ALT[902:1002]] * 200 + [GENOME[950:1050]], "--ploidy", 1)
    assert record[9].startswith("1:1,200:201:99")
