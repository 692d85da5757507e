"""Write the sample sheet in the forms that merge, compare and the report read."""
import csv
import json
from pathlib import Path
from typing import Any


def main(job: Any) -> None:
    Path(job.output.sheet).write_text(job.params.sheet, encoding="utf-8")
    Path(job.output.vcfs).write_text("".join(f"{name}\n" for name in job.input.vcfs), "utf-8")
    samples = json.loads(job.params.sheet)
    # A sheet that names no one says that every sample is a different person.
    anyone = any(sample["person"] for sample in samples)
    with open(job.output.people, "w", encoding="utf-8", newline="") as people:
        people.write("sample\tperson\n")
        writer = csv.writer(people, delimiter="\t", quoting=csv.QUOTE_ALL, lineterminator="\n")
        writer.writerows((s["sample"], s["person" if anyone else "sample"]) for s in samples)


if __name__ == "__main__":
    main(globals()["snakemake"])
