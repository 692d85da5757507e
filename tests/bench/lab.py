"""A laboratory's invented people, their libraries in two lanes, and `genotype`'s calls of them."""
import shutil
import subprocess
from pathlib import Path
from typing import Any, NamedTuple, Optional

import numpy
from numpy.typing import NDArray

Numbers = NDArray[Any]
LETTERS = numpy.frombuffer(b"ACGT", numpy.uint8)
STEP = 1200
LENGTH = 75
CONTIGS = [*map(str, range(1, 19)), "X", "Y"]


class Person(NamedTuple):
    alts: Numbers
    copies: Numbers
    sex: str


# Each person, and their share of the DNA.
Dna = list[tuple[Person, float]]


class Lab:
    def __init__(self, program: str, sites: int, seed: int = 1) -> None:
        self.program = program
        self.rng = numpy.random.default_rng(seed)
        each = sites // len(CONTIGS)
        self.contig = numpy.repeat(numpy.arange(len(CONTIGS)), each)
        self.places = numpy.arange(len(self.contig)) * STEP + STEP // 2
        self.bases = self.rng.integers(0, 4, len(self.contig) * STEP, dtype=numpy.uint8)
        self.frequencies = self.rng.uniform(0.2, 0.8, len(self.contig)).round(3)
        with open("ref.fa", "wb") as fasta:
            for name, bases in zip(CONTIGS, self.bases.reshape(len(CONTIGS), -1)):
                fasta.write(f">chr{name}\n".encode() + LETTERS[bases].tobytes() + b"\n")
        with open("panel.vcf", "w") as panel:
            panel.write('##fileformat=VCFv4.2\n##INFO=<ID=AF,Number=A,Type=Float,Description="">\n')
            panel.write("#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n")
            for contig, place, frequency in zip(self.contig, self.places, self.frequencies):
                ref, alt = "ACGT"[self.bases[place]], "GTAC"[self.bases[place]]
                position = place % (each * STEP) + 1
                panel.write(f"chr{CONTIGS[contig]}\t{position}\t.\t{ref}\t{alt}\t.\t.\t")
                panel.write(f"AF={frequency}\n")
        self.run("index -r ref.fa -p panel.vcf -o panel.snpdex").check_returncode()

    def run(self, arguments: str) -> subprocess.CompletedProcess[str]:
        return subprocess.run([self.program, *arguments.split()], capture_output=True, text=True)

    def person(self, sex: str = "female", *parents: Person) -> Person:
        copies = numpy.array([2] * (len(CONTIGS) - 2) + ([1, 1] if sex == "male" else [2, 0]))
        copies = copies[self.contig]
        alts = self.rng.binomial(copies, self.frequencies)
        if parents:
            inherited = sum(self.rng.binomial(1, parent.alts / 2) for parent in parents)
            alts = numpy.where(self.contig < len(CONTIGS) - 2, inherited, alts)
        return Person(alts, copies, sex)

    def fastq(self, dna: Dna, depth: float) -> bytes:
        """Only reads that cover a site, with one error in 500 bases."""
        copies = sum(person.copies * share for person, share in dna)
        alts = sum(person.alts * share for person, share in dna)
        site = numpy.repeat(numpy.arange(len(self.places)), self.rng.poisson(depth / 2 * copies))
        offset = self.rng.integers(0, LENGTH, len(site))
        windows = numpy.lib.stride_tricks.sliding_window_view(self.bases, LENGTH)
        reads = windows[self.places[site] - offset]
        with_alt = numpy.flatnonzero(
            self.rng.random(len(site)) < (alts / numpy.maximum(copies, 1e-9))[site]
        )
        reads[with_alt, offset[with_alt]] ^= 2
        wrong = self.rng.integers(0, max(reads.size, 1), reads.size // 500)
        reads.reshape(-1)[wrong] ^= self.rng.integers(1, 4, len(wrong), dtype=numpy.uint8)
        reads[::2] = 3 - reads[::2, ::-1]
        record = numpy.frombuffer(b"@r\n%s\n+\n%s\n" % (b"N" * LENGTH, b"?" * LENGTH), numpy.uint8)
        records = numpy.tile(record, (len(reads), 1))
        records[:, 3 : 3 + LENGTH] = LETTERS[reads]
        return records.tobytes()

    def library(
        self,
        name: str,
        dna: Dna,
        depth: float = 30,
        folder: str = "calls",
        second_lane: Optional[Dna] = None,
        truncated: bool = False,
    ) -> None:
        Path("reads").mkdir()
        for lane, held in enumerate((dna, second_lane or dna), 1):
            text = self.fastq(held, depth / 2)
            path = Path(f"reads/{name}_S1_L00{lane}_R1_001.fastq")
            path.write_bytes(text[:-40] if truncated else text)
        done = self.run(f"genotype -x panel.snpdex -d {folder} reads")
        if done.returncode != int(truncated):
            raise RuntimeError(done.stderr)
        shutil.rmtree("reads")
