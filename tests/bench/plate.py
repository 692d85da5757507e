"""A plate of 96 libraries with planted faults, as `compare` judges it."""
import json
from pathlib import Path
from typing import Any

from lab import Lab
from measure import SNPDEX, table

SHARES = (0.02, 0.03, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5)
PEOPLE = 47
FIRST_MIXED = 10


def sequence_plate(lab: Lab, depth: float, folder: str) -> dict[str, list[str]]:
    """Write the calls and the sheet. Return each planted fault, and the samples that have it."""
    people = [lab.person(("female", "male")[i % 2]) for i in range(PEOPLE)]
    dna = {f"p{i}{tube}": [(people[i], 1.0)] for i in range(PEOPLE) for tube in "ab"}
    sexes = {name: held[0][0].sex for name, held in dna.items()}
    options: dict[str, dict[str, Any]] = {name: {"depth": depth} for name in dna}
    dna["p0b"], dna["p2b"] = dna["p2b"], dna["p0b"]
    dna["p3b"], dna["p4b"] = dna["p4b"], dna["p3b"]
    sexes["p5a"] = "female"
    options["p6a"]["second_lane"], options["p7a"]["second_lane"] = dna["p7a"], dna["p6a"]
    options["p8a"]["truncated"] = True
    options["p9a"]["depth"] = 0.002
    faults = {
        "Exchange, of one sex": ["p0b", "p2b"],
        "Exchange, of two sexes": ["p3b", "p4b"],
        "Wrong sex": ["p5a"],
        "Exchanged lanes": ["p6a", "p7a"],
        "Truncated file": ["p8a"],
        "Failed library": ["p9a"],
        "DNA in a negative control": ["water2"],
    }
    for i, share in enumerate(SHARES, FIRST_MIXED):
        dna[f"p{i}a"] = [(people[i], 1 - share), (people[i + 20], share)]
        faults[f"{share:.0%} contamination"] = [f"p{i}a"]
    for name, held in dna.items():
        lab.library(name, held, folder=folder, **options[name])
    lab.library("water1", [(person, 1 / PEOPLE) for person in people], depth / 1000, folder)
    lab.library("water2", [(people[-1], 1)], depth / 10, folder)
    rows = [f"{name},{name[:-1]},{sex},\n" for name, sex in sexes.items()]
    rows += ["water1,,,negative\n", "water2,,,negative\n"]
    Path(f"{folder}.csv").write_text("sample,person,sex,control\n" + "".join(rows))
    return faults


def judge_plate(lab: Lab, depth: float) -> None:
    folder = f"plate{depth}"
    faults = sequence_plate(lab, depth, folder)
    options = f"--expect {folder}.csv --max-contamination 0.01 --findings {folder}.json"
    lab.run(f"compare {folder} {options} --report {folder}.html").check_returncode()
    found = json.loads(Path(f"{folder}.json").read_text())
    samples = {sample["sample"]: sample for sample in found["samples"]}
    sources = {f"p{i}a": f"p{i + 20}" for i in range(FIRST_MIXED, FIRST_MIXED + len(SHARES))}
    sources |= {"p6a": "p7", "p7a": "p6", "water2": f"p{PEOPLE - 1}"}

    def source(name: str) -> str:
        named = samples[name]["contaminant"]
        return "none" if not named else "right" if named[:-1] == sources.get(name) else "wrong"

    def row(fault: str, names: list[str]) -> list[object]:
        kinds = [each["kind"] for each in found["findings"] if set(each["samples"]) & set(names)]
        statuses = [samples[name]["status"] for name in names]
        counts = [f"{statuses.count(each)} {each}" for each in sorted(set(statuses))]
        named = ", ".join(sorted(set(map(source, names))))
        return [fault, ", ".join(kinds) or "none", ", ".join(counts), named]

    good = [name for name in samples if not any(name in names for names in faults.values())]
    table(
        f"{len(samples)} libraries at {depth}×",
        ["Planted", "Findings", "Status", "Source"],
        [row(*each) for each in (faults | {"Nothing": good}).items()],
    )


def plate() -> None:
    lab = Lab(str(SNPDEX), 20_000)
    for depth in (30, 1):
        judge_plate(lab, depth)
