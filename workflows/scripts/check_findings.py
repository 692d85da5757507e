"""Fail as `compare --fail-on` would, or without a list of faults as `--fail-on-swap` would."""
import json
from pathlib import Path
from typing import Any

SWAP_KINDS = ("swap", "lane", "pedigree")


def main(job: Any) -> None:
    found = json.loads(Path(job.input.findings).read_bytes())
    asked = job.params.fail_on
    texts = "".join(f"{finding['text']}\n" for finding in found["findings"])
    Path(job.log[0]).write_text(texts, encoding="utf-8")
    if faults := [fault for fault in found["faults"] if fault in asked or "all" in asked]:
        raise SystemExit(f"The run fails on {', '.join(faults)}: see {job.input.html}")
    if not asked and any(finding["kind"] in SWAP_KINDS for finding in found["findings"]):
        raise SystemExit(f"Samples are swapped: see {job.input.html}")
    said = f"None of these was found: {', '.join(asked)}." if asked else "No swap was found."
    Path(job.output.flag).write_text(said + "\n", encoding="utf-8")


if __name__ == "__main__":
    main(globals()["snakemake"])
