"""Real amplicon, Nanopore, RNA and ancient reads, beside an aligner's depths for the same reads."""
import json

import pytest
from helpers import ROOT, read_text, run, snpdex

VIRUS = "-r {0}/sars-cov-2/ref.fa -p {0}/sars-cov-2/panel.vcf.gz"
PRIMERS = "--primers {0}/libraries/artic-illumina/primers.bed"
HAPLOID = f"--ploidy 1 {PRIMERS}"
MATES = "-1 {1}/reads_1.fq.gz -2 {1}/reads_2.fq.gz"
OWN = "-r {1}/ref.fa.gz -p {1}/panel.vcf"
# The set, how to index and to genotype it, the least share of the aligner's depth, and the remedy
# that its warning names.
CASES = [
    ("artic-illumina", VIRUS, f"{HAPLOID} {MATES}", 0.95, None),
    ("artic-illumina", VIRUS, "--ploidy 1 {1}/trimmed.fq.gz", 0.95, None),
    ("artic-nanopore", VIRUS, HAPLOID + " {1}/reads.fq.gz", 0.7, "--sensitive"),
    ("artic-nanopore", VIRUS + " --sensitive", HAPLOID + " {1}/reads.fq.gz", 0.9, None),
    (
        "artic-nanopore",
        "-r {0}/sars-cov-2/ref.fa -p {1}/homopolymer-sites.tsv --sensitive",
        PRIMERS + "  {1}/reads.fq.gz",
        0.85,
        None,
    ),
    ("hcc1395-rna", OWN, MATES, 0.8, "--genes"),
    ("hcc1395-rna", OWN + " --genes {1}/genes.gtf", MATES, 0.95, None),
    (
        "mammoth",
        "-r {1}/ref.fa -p {1}/panel.vcf --sensitive",
        "--ploidy 1 {1}/merged.fq.gz",
        0.95,
        "--trim-ends",
    ),
    ("ancient-human", OWN + " --sensitive", "{1}/reads.fq.gz", 0.95, None),
]


@pytest.mark.parametrize("name, indexing, reads, depth, remedy", CASES)
def test_calls_agree_with_the_aligner(public, name, indexing, reads, depth, remedy):
    folder = public / "libraries" / name
    snpdex("index", *indexing.format(public, folder).split(), "-o", "x")
    options = reads.format(public, folder).split()
    snpdex("genotype", "-x", "x", *options, "-o", "c.vcf", "--summary", "s.json")
    scorer = ROOT / "tests/bench/tools/score-against-aligner"
    score = json.loads(run(scorer, folder / "aligner.tsv.gz", "c.vcf").out)
    summary = json.loads(read_text("s.json"))
    assert score["contrary"] == 0 and score["no_call"] <= 3, score
    assert score["ref_reads_ratio"] >= depth and score["alt_reads_ratio"] <= 2, score
    assert (summary["contamination"] or 0) < 0.03
    assert [remedy in warning for warning in summary["warnings"]] == [True] * bool(remedy)


def test_every_set_is_covered(public):
    scored = {path.parent.name for path in public.glob("libraries/*/aligner.tsv.gz")}
    assert scored == {c[0] for c in CASES}
