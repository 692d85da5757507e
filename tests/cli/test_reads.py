"""The same reads in any form give the same records, and broken ones an error."""
import bz2
import gzip
import lzma
import random
import re
import shlex
from pathlib import Path

import pytest
import simulation as sim
from helpers import SNPDEX, genotypes, read_text, records, run, snpdex, write


def edit(reads, name=str, bases=str, qualities=str):
    return sim.fastq((name(n), bases(b), qualities(q)) for n, b, q in reads)


def wrap(text):
    return "\n".join(re.findall(".{1,30}", text))


FORMS = {
    "crlf": lambda reads: sim.fastq(reads).replace("\n", "\r\n"),
    "wrapped": lambda reads: edit(reads, bases=wrap, qualities=wrap),
    "lower case and U": lambda reads: edit(reads, bases=lambda b: b.lower().replace("t", "u")),
    "long names": lambda reads: edit(reads, name=lambda n: n + "x" * 400 + " comment"),
    "no last newline": lambda reads: sim.fastq(reads).rstrip("\n"),
    "blank lines": lambda reads: sim.fastq(reads) + "\n\r\n\n",
    "empty and odd reads": lambda reads: sim.fastq(
        [("e", "", ""), ("d", "AC.N" * 9, "F" * 36), *reads, ("z", "", "")]
    ),
    "phred+64": lambda reads: edit(reads, qualities=lambda q: "".join(chr(ord(c) + 31) for c in q)),
    "members": lambda reads: b"".join(
        gzip.compress(part.encode()) for part in re.findall("(?s).{1,9999}", sim.fastq(reads))
    ),
    "bgzf": lambda reads: run("bgzip", stdin=sim.fastq(reads)).stdout,
    "zstd": lambda reads: run("zstd", stdin=sim.fastq(reads)).stdout,
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_fastq(small, form):
    files = [write(f"{mate}.bam", FORMS[form](small.reads[mate::2])) for mate in (0, 1)]
    assert records(small.genotype("-1", files[0], "-2", files[1]).out) == small.records


def test_interleaved_stdin_and_process_substitution(small):
    for flags in ([], ["--interleaved"]):
        assert (
            records(small.genotype("-", *flags, stdin=sim.fastq(small.reads)).out) == small.records
        )
    script = f"{shlex.quote(SNPDEX)} genotype -x $0 -1 <(cat $1) -2 <(gzip -dc $2)"
    assert (
        records(run("bash", "-c", script, small.index, small.first, small.second).out)
        == small.records
    )


def test_reads_without_real_qualities(small):
    fasta = "".join(f">{name}\n{wrap(bases)}\n" for name, bases, _ in small.reads)
    assert genotypes(small.genotype(write("r", fasta)).out) == small.truth
    for quality in "!#?I~":
        done = small.genotype(write("r", edit(small.reads, qualities=lambda q: quality * len(q))))
        assert genotypes(done.out) == small.truth
        assert ("taken as missing" in done.err) == (quality < "+")


def test_reads_of_36_bases(small):
    pairs = sim.read_pairs(random.Random(1), small.genome, small.sites, small.person, 60, length=36)
    done = small.genotype(write("r", sim.fastq(read for pair in pairs for read in pair)))
    assert genotypes(done.out) == small.truth


def test_noisy_reads_of_a_megabase(small):
    rng = random.Random(2)
    reads = []
    for number in range(30):
        haplotype = list(small.genome["chr1"])
        for site, alleles in zip(small.sites[:60], small.person):
            haplotype[site.position - 1] = site.alt if alleles[number % 2] else site.ref
        for at in rng.sample(range(len(haplotype)), len(haplotype) // 25):
            haplotype[at] = rng.choice(["", haplotype[at] * 2, sim.other_base(rng, haplotype[at])])
        bases = "".join(haplotype) + sim.random_bases(rng, 1_000_000 * (number == 7))
        reads.append(
            (f"r{number}", sim.reverse_complement(bases) if number % 3 else bases, "2" * len(bases))
        )
    calls = records(small.genotype(write("r", sim.fastq(reads))).out)[:60]
    assert [call[9][:3] for call in calls] == small.truth[:60]
    assert sum(int(call[9].split(":")[2]) for call in calls) > 0.85 * 30 * 60


def test_mates_must_agree(small):
    first = write("1.fq", sim.fastq(small.reads[0::2]))
    for reads, cause in (
        (small.reads[1:-2:2], f"2.fq: ends after record {len(small.pairs) - 1}"),
        (small.reads[1::2] * 2, f"1.fq: ends after record {len(small.pairs)}"),
        (
            small.reads[1::2][:9] + small.reads[1::2][10:] + small.reads[:1],
            "2.fq: record 10: read 'r10' is not the mate",
        ),
    ):
        assert cause in small.refusal("-1", first, "-2", write("2.fq", sim.fastq(reads)))
    assert "has no mate" in small.refusal(
        "--interleaved", write("i.fq", sim.fastq(small.reads[:5]))
    )
    small.refusal("-1", first, status=2)


@pytest.mark.parametrize(
    "record, cause",
    [("@x\nAC T\n+\nIIII\n", "is not a base"), ("@x\nACGT\n+\nII I\n", "is not a base quality")],
)
def test_bad_characters(small, record, cause):
    assert f"record 4: ' ' {cause}" in small.refusal(
        write("r.fq", sim.fastq(small.reads[:3]) + record)
    )


def test_bzip2_and_xz_name_the_pipe(small):
    for tool, compress in (("bzip2", bz2.compress), ("xz", lzma.compress)):
        assert f"<({tool} -dc r)" in small.refusal(write("r", compress(b"@a\nA\n+\nI\n")))


def convert(small, kind, sam=None):
    reference = write("copy.fa", read_text(small.reference))
    flags = ["--reference", reference, "--output-fmt-option", "seqs_per_slice=500"] * (
        kind == "cram"
    )
    run("samtools", "sort", "-O", kind, "-o", f"r.{kind}", *flags, stdin=sam or small.sam())
    Path("copy.fa").unlink()
    return Path(f"r.{kind}")


@pytest.mark.parametrize("kind", ["sam", "bam", "cram"])
def test_alignment_files(small, kind):
    site = small.sites[0]
    bases = small.genome["chr1"][site.position - 50 : site.position + 50]
    flagged = "".join(
        f"f{flag}\t{flag}\tchr1\t5\t9\t100M\t*\t0\t0\t{bases}\t*\n"
        for flag in (256, 512, 1024, 2048)
    )
    path = convert(small, kind, small.sam(flagged))
    renamed = write("other.fa.gz", read_text(small.reference).replace(">chr1", ">1"))
    done = small.genotype(path, "-r", renamed)
    assert records(done.out) == small.records
    assert "FORMAT\tfrom header\n" in done.out
    kept = small.genotype(
        "-", "-r", small.reference, "--keep-duplicates", "--keep-qc-failed", stdin=path.read_bytes()
    )
    assert int(records(kept.out)[0][9].split(":")[2]) == int(small.records[0][9].split(":")[2]) + 2
    assert not Path(f"{small.reference}.fai").exists()


def test_unaligned_bam_and_cram_need_no_reference(small):
    for kind in ("bam", "cram"):
        run("samtools", "import", "-1", small.first, "-2", small.second, "-O", kind, "-o", "u")
        assert records(small.genotype("u").out) == small.records


def test_cram_with_a_missing_or_wrong_reference(small):
    path = convert(small, "cram")
    assert "give that FASTA file with -r" in small.refusal(path)
    wrong = write("wrong.fa", sim.fasta({"chr1": small.genome["chr1"][::-1]}))
    assert "wrong.fa is not the reference" in small.refusal(path, "-r", wrong)


def test_two_samples_in_one_file(small):
    path = write("r.sam", small.sam().replace("@RG", "@RG\tID:b\tSM:other\n@RG"))
    assert "more than one sample" in small.refusal(path)
    assert "pooled" in small.genotype(path, "-s", "pool").err


def block_ends(data, kind):
    if kind == "cram":
        run("samtools", "index", "r.cram")
        return [int(row[3]) for row in records(read_text("r.cram.crai"))] + [len(data) - 38]
    ends = [0]
    while kind in ("bgzf", "bam", "vcf.gz", "bcf") and ends[-1] < len(data):
        ends.append(ends[-1] + int.from_bytes(data[ends[-1] + 16 : ends[-1] + 18], "little") + 1)
    return ends[1:-1]


@pytest.mark.parametrize("kind", ["gzip", "bgzf", "zstd", "bam", "cram", "vcf.gz", "bcf"])
def test_cut_files_always_fail(small, kind):
    command = ["genotype", "-x", small.index, "-r", small.reference]
    if kind in ("bam", "cram"):
        data = convert(small, kind).read_bytes()
    elif kind in ("vcf.gz", "bcf"):
        text = small.genotype(small.first).out
        text += "".join("\t".join(record) + "\n" for record in records(text)) * 80
        data = run("bcftools", "view", "-Ob" if kind == "bcf" else "-Oz", stdin=text).stdout
        command = ["annotate", "-x", small.index]
    else:
        data = run("bgzip" if kind == "bgzf" else kind, stdin=sim.fastq(small.reads)).stdout
    snpdex(*command, write("whole", data), "-o", "whole.vcf")
    cuts = {1, 2, 10, len(data) - 1, *block_ends(data, kind)}
    rng = random.Random(1)
    while len(cuts) < 50:
        cuts.add(rng.randrange(1, len(data)))
    if kind == "bgzf":
        cuts.discard(len(data) - 28)  # whole blocks and whole records, as bcl2fastq writes them
    for cut in cuts:
        snpdex(*command, write("cut", data[:cut]), "-o", "out.vcf", status=1)
        snpdex(*command, "-", "-o", "out.vcf", stdin=data[:cut], status=1)
    assert not Path("out.vcf").exists()
