"""index --genes: spliced reads."""
import json
import random

import pytest
import simulation as sim
from helpers import ROOT, genotypes, read_text, records, refusal, snpdex, write

LENGTHS = [300, 45, 9, 120, 60, 400] * 5


class Gene:
    """Thirty exons, with sites at the ends of each and in its middle, and a retrocopy."""

    def __init__(self):
        rng = random.Random(3)
        bases, self.exons = sim.random_bases(rng, 1000), []
        for length in LENGTHS:
            self.exons.append((len(bases) + 1, len(bases) + length))
            bases += sim.random_bases(rng, length) + "GT" + sim.random_bases(rng, 1200) + "AG"
        self.places = [at for first, last in self.exons for at in range(first, last + 1)]
        copy = [bases[at - 1] for at in self.places]
        self.copy_sites = []
        for i in range(200, len(copy) - 200, 47):
            parent, copy[i] = copy[i], sim.other_base(rng, copy[i])
            self.copy_sites += [sim.Site("chr2", 501 + i, copy[i], parent)] * (i % 3 == 0)
        self.genome = {"chr1": bases, "chr2": sim.random_bases(rng, 500) + "".join(copy)}
        chosen = [at for a, b in self.exons[1:-1] for at in ((a, b) if b - a > 9 else (a + 4,))]
        self.sites = [
            sim.Site("chr1", at, bases[at - 1], sim.other_base(rng, bases[at - 1])) for at in chosen
        ]
        self.person = sim.founder(rng, self.sites)
        self.truth = ["/".join(map(str, sorted(alleles))) for alleles in self.person]
        write("ref.fa", sim.fasta(self.genome))
        write("panel.vcf", sim.vcf(self.sites + self.copy_sites))
        write("genes.gtf", self.lines('gene_id "G"; transcript_id "T";'))

    def lines(self, attributes, contig="chr1", shift=0):
        return "".join(
            f"{contig}\ttest\texon\t{a + shift}\t{b + shift}\t.\t+\t.\t{attributes}\n"
            for a, b in self.exons
        )

    def transcripts(self, edits=()):
        both = []
        for copy in (0, 1):
            bases = list(self.genome["chr1"])
            for site, alleles in zip(self.sites, self.person):
                bases[site.position - 1] = site.alt if alleles[copy] else site.ref
            for at, spelling in edits if copy else ():
                bases[at - 1] = spelling
            both.append("".join(bases[at - 1] for at in self.places))
        return both

    def reads(self, length=100, depth=60, edits=(), gaps=0):
        rng, found, both = random.Random(4), [], self.transcripts(edits)
        for i in range(depth * len(self.places) // length):
            start = rng.randrange(-length + 50, len(self.places) - 50)
            bases = both[i % 2][max(start, 0) : start + length]
            bases = "".join(rng.choice(["", b + b]) if rng.random() < gaps else b for b in bases)
            bases = sim.reverse_complement(bases) if rng.random() < 0.5 else bases
            found.append((f"r{i}", *sim.sequence(rng, bases, 0.002)))
        return write("reads.fq", sim.fastq(found))


@pytest.fixture
def gene():
    return Gene()


def index(*options, genes="genes.gtf", status=0):
    arguments = ["index", "-r", "ref.fa", "-p", "panel.vcf", "--genes", genes, *options, "-o", "x"]
    return refusal(*arguments, status=status) if status else snpdex(*arguments).err


def depths(text):
    return [int(record[9].split(":")[2]) for record in records(text)]


@pytest.mark.parametrize("options", [[], ["--sensitive"], ["--table", "cuckoo"]])
def test_sites_at_junctions_keep_their_depth_and_a_retrocopy_gets_none(gene, options):
    assert "1 transcripts, 29 splice junctions" in index(*options)
    done = snpdex("genotype", "-x", "x", gene.reads())
    own = len(gene.sites)
    assert genotypes(done.out)[:own] == gene.truth and done.err == ""
    assert sum(depths(done.out)[:own]) > 0.93 * 60 * own
    assert sum(depths(done.out)[own:]) < 0.02 * 60 * len(gene.copy_sites)
    plain = snpdex("genotype", "-x", "x", "reads.fq", env={"SNPDEX_SIMD": "plain"})
    assert records(plain.out) == records(done.out)


def test_explain_shows_the_introns(gene):
    index()
    read = write("one.fq", sim.fastq([("r", gene.transcripts()[0][270:380], "F" * 110)]))
    assert "chr1:1271:+\t0" in (row := snpdex("match", "--explain", "-x", "x", read).out)
    assert "30M1204N45M1204N9M1204N26M" in row


def test_long_reads_with_gaps(gene):
    index()
    calls = snpdex("genotype", "-x", "x", gene.reads(length=1500, gaps=0.01)).out
    assert genotypes(calls)[: len(gene.sites)] == gene.truth
    assert sum(depths(calls)[: len(gene.sites)]) > 0.6 * 60 * len(gene.sites)


def test_an_indel_beside_a_junction(gene):
    at, bases = gene.exons[5][0] + 9, gene.genome["chr1"]
    indel = sim.Site("chr1", at, bases[at - 1 : at + 2], bases[at - 1])
    write("panel.vcf", sim.vcf(sorted([*gene.sites, indel], key=lambda site: site.position)))
    index("--indels")
    calls = snpdex("genotype", "-x", "x", gene.reads(edits=[(at + 1, ""), (at + 2, "")])).out
    [record] = [record for record in records(calls) if len(record[3]) > 1]
    assert record[9].startswith("0/1") and int(record[9].split(":")[2]) > 40


def test_the_dialects_give_one_index(gene):
    index()
    expected = records(snpdex("genotype", "-x", "x", gene.reads(depth=10)).out)
    parent = "1\tx\tmRNA\t1\t9\t.\t+\t.\tID=rna-1\n"
    for name, text in {
        "ensembl.gff3.gz": "##gff-version 3\n" + parent + gene.lines("Parent=transcript:T", "1"),
        "shared.gff": gene.lines("ID=e;Parent=a,b") + "##FASTA\n>chr1\nACGT\n",
        "other.gtf": "#!genome-build x\n"
        + "".join(gene.lines('gene_id "G"; transcript_id "T"; tag "a";').splitlines(True)[::-1])
        + gene.lines('gene_id "H"; transcript_id "T";', "KI270728.1"),
    }.items():
        index(genes=write(name, text))
        assert records(snpdex("genotype", "-x", "x", "reads.fq").out) == expected


def test_gene_models_that_do_not_fit_are_refused(gene):
    for text, cause in [
        (gene.lines('transcript_id "T";', shift=7), "lack splice sites"),
        (gene.lines('transcript_id "T";', shift=50_000), "line 1: the exon lies past the end"),
        (gene.lines('transcript_id "T";', "NC_000001.11"), "another genome build"),
        (gene.lines('transcript_id "T";', "scaffold"), "has no exon on a contig of ref.fa"),
        (gene.lines("Name=x"), "line 1: the exon has neither"),
        ("chr1\t5\t90\n", "line 1"),
        (read_text("panel.vcf"), "looks like a VCF"),
    ]:
        assert cause in index(genes=write("bad.gtf", text), status=1)
    assert "--variants-only" in index("--variants-only", status=2)


@pytest.mark.parametrize("table", ["fks", "cuckoo"])
def test_updates_keep_the_genes(gene, table):
    index()
    whole = records(snpdex("genotype", "-x", "x", gene.reads()).out)
    write("panel.vcf", sim.vcf(gene.sites[5:] + gene.copy_sites))
    index("--table", table)
    snpdex("update", "-x", "x", "-r", "ref.fa", "--add", write("a.vcf", sim.vcf(gene.sites[:5])))
    assert records(snpdex("genotype", "-x", "x", "reads.fq").out) == whole
    snpdex("update", "-x", "x", "--remove", "a.vcf")
    snpdex("freeze", "-x", "x", "-o", "frozen")
    for name in ("x", "frozen"):
        calls = snpdex("genotype", "-x", name, "reads.fq").out
        assert genotypes(calls)[: len(gene.sites) - 5] == gene.truth[5:]
        assert json.loads(snpdex("info", "--json", name).out)["genes"] == "genes.gtf"


def test_each_kind_of_read_says_which_index_it_needs(gene):
    plain = ["genotype", "-r", "ref.fa", "-p", "panel.vcf", gene.reads()]
    assert "Build the index with --genes" in snpdex(*plain).err
    index()
    pairs = sim.read_pairs(random.Random(1), gene.genome, gene.sites, gene.person, 30)
    dna = write("dna.fq", sim.fastq(read for pair in pairs for read in pair))
    assert "Use an index without it" in snpdex("genotype", "-x", "x", dna).err


def test_format_3_opens():
    stored = ROOT / "tests/fixtures/v3"
    calls = snpdex("genotype", "-x", stored / "genes.snpdex", stored / "spliced.fq.gz").out
    assert genotypes(calls) == genotypes(read_text(stored / "genes.vcf"))
    assert min(depths(calls)[:2]) >= 20
