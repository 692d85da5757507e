"""Running snpdex, and reading what it writes."""
import gzip
import json
import os
import random
import resource
import subprocess
from pathlib import Path

import simulation as sim

ROOT = Path(__file__).resolve().parent.parent
SNPDEX = os.environ.get("SNPDEX", str(ROOT / "build" / "snpdex"))
SANITIZED = bool(os.environ.get("SNPDEX_SANITIZED"))  # memory limits mean nothing then


def run(*command, stdin=b"", status=0, env=None, limits=None, **options):
    def apply_limits():
        for kind, value in limits.items():
            resource.setrlimit(kind, (value, value))

    done = subprocess.run(
        [str(part) for part in command],
        capture_output=True,
        timeout=900,
        input=stdin.encode() if isinstance(stdin, str) else stdin,
        env={**os.environ, **(env or {})},
        preexec_fn=apply_limits if limits else None,
        **options,
    )
    done.out = done.stdout.decode(errors="replace")
    done.err = done.stderr.decode(errors="replace")
    assert done.returncode == status, done.err
    return done


def snpdex(*arguments, **options):
    return run(SNPDEX, *arguments, **options)


def refusal(*arguments, status=1, **options):
    """Return the message of a run that must fail and leave no file behind."""
    before = set(os.listdir())
    message = snpdex(*arguments, status=status, **options).err
    assert set(os.listdir()) == before
    assert "snpdex: " in message
    return message


def write(name, content):
    if isinstance(content, str):
        return sim.write_text(Path(name), content)
    Path(name).write_bytes(content)
    return Path(name)


def read_text(path):
    data = Path(path).read_bytes()
    return (gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data).decode()


def records(text):
    return [line.split("\t") for line in text.splitlines() if not line.startswith("#")]


def without_likelihoods(text):
    """The records up to GQ: a later model of error may round PL otherwise."""
    return [[*record[:9], record[9].rsplit(":", 1)[0]] for record in records(text)]


def genotypes(text):
    return [record[9].split(":")[0] for record in records(text)]


def score(truth, calls):
    return json.loads(run(ROOT / "tests/bench/tools/score-genotypes", truth, calls).out)


def sites_vcf(*rows, meta=""):
    """Each row is 'CHROM POS ID REF ALT [INFO]'."""
    cells = [(row.split(" ") + ["."])[:6] for row in rows]
    body = "".join("\t".join([*c[:5], ".", ".", c[5]]) + "\n" for c in cells)
    return f"##fileformat=VCFv4.2\n{meta}{sim.VCF_COLUMNS}\n{body}"


def info_lines(**fields):
    """As in AF="A Float"."""
    return "".join(
        '##INFO=<ID={},Number={},Type={},Description="">\n'.format(key, *kind.split())
        for key, kind in fields.items()
    )


class Sample:
    """A small genome with its panel and index, and one person's reads and calls."""

    def __init__(self, folder):
        rng = random.Random(1)
        self.genome = {"chr1": sim.random_bases(rng, 30_000), "chrM": sim.random_bases(rng, 6000)}
        self.sites = sim.spaced_sites(rng, self.genome, 500)
        self.person = sim.founder(rng, self.sites)
        self.pairs = sim.read_pairs(rng, self.genome, self.sites, self.person, 40)
        self.reads = [read for pair in self.pairs for read in pair]
        self.reference = write(folder / "ref.fa", sim.fasta(self.genome))
        self.panel = write(folder / "panel.vcf", sim.vcf(self.sites))
        self.first = write(folder / "s_1.fq.gz", sim.fastq(self.reads[0::2]))
        self.second = write(folder / "s_2.fq.gz", sim.fastq(self.reads[1::2]))
        self.mates = ["-1", self.first, "-2", self.second]
        self.index = folder / "panel.snpdex"
        snpdex("index", "-r", self.reference, "-p", self.panel, "-o", self.index)
        self.truth = ["/".join(map(str, sorted(alleles))) for alleles in self.person]
        self.records = records(self.genotype(*self.mates).out)

    def genotype(self, *arguments, **options):
        return snpdex("genotype", "-x", self.index, *arguments, **options)

    def refusal(self, *arguments, **options):
        return refusal("genotype", "-x", self.index, "-o", "out.vcf", *arguments, **options)

    def sam(self, extra=""):
        """The pairs, with the second mates on the reverse strand at made-up places."""
        lines = ["@HD\tVN:1.6", "@SQ\tSN:chr1\tLN:30000", "@RG\tID:a\tSM:from header"]
        for i, ((name, bases1, quals1), (_, bases2, quals2)) in enumerate(self.pairs):
            at = 1 + 7 * i % 29_000
            lines += [
                f"{name}\t99\tchr1\t{at}\t9\t{len(bases1)}M\t=\t{at + 200}\t0\t{bases1}\t{quals1}",
                f"{name}\t147\tchr1\t{at + 200}\t9\t{len(bases2)}M\t=\t{at}\t0\t"
                f"{sim.reverse_complement(bases2)}\t{quals2[::-1]}",
            ]
        return "\n".join(lines) + "\n" + extra
