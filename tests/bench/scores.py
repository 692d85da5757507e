"""Many polygenic scores on a large cohort, beside plink2."""
import csv
import math
import random
import subprocess
from pathlib import Path

from genotyping import PROGRAM
from measure import make, side_by_side, table

SAMPLES, VARIANTS, SCORES = 10_000, 20_000, 100


def write_weights(cohort: str, path: str) -> None:
    rng = random.Random(1)
    query = ["bcftools", "query", "-f", "%ID %REF %ALT\\n", cohort]
    rows = [["ID", "effect_allele", *(f"s{i}" for i in range(SCORES))]]
    for line in subprocess.check_output(query, text=True).splitlines():
        name, *alleles = line.split()
        weights = (f"{rng.gauss(0, 0.1):.5f}" for _ in range(SCORES))
        rows.append([name, rng.choice(alleles), *weights])
    Path(path).write_text("".join("\t".join(row) + "\n" for row in rows))


def read_rows(path: str) -> list[dict[str, str]]:
    return list(csv.DictReader(Path(path).read_text().splitlines(), delimiter="\t"))


def scores() -> None:
    dummy = f"plink2 --seed 1 --dummy {SAMPLES} {VARIANTS} 0.001 acgt"
    make("scored.bcf", f"{dummy} --export bcf --out scored >&2")
    write_weights("scored.bcf", "weights.tsv")
    commands = {
        "snpdex": f"{PROGRAM} score -t 1 scored.bcf -w weights.tsv --keep-ambiguous -o sums.tsv",
        "plink2": "plink2 --threads 1 --bcf scored.bcf --score weights.tsv header-read "
        f"cols=+scoresums --score-col-nums 3-{SCORES + 2} --out sums >&2",
    }
    costs = side_by_side(commands, 3)
    theirs = {row["#IID"]: row for row in read_rows("sums.sscore")}
    for row in read_rows("sums.tsv"):
        expected = float(theirs[row["sample"]][row["score"] + "_SUM"])
        if not math.isclose(float(row["sum"]), expected, rel_tol=1e-5, abs_tol=1e-6):
            raise SystemExit(f"{row} differs from plink2's {expected}")
    table(
        "Polygenic scores",
        ["Tool", "CPU s", "MB"],
        [[name, cost.cpu, round(cost.megabytes)] for name, cost in costs.items()],
    )
