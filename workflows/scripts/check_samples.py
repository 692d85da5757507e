"""Fail if a sample was left out."""
import json
from pathlib import Path
from typing import Any


def main(job: Any) -> None:
    failed = [s for s in json.loads(Path(job.input.sheet).read_bytes()) if s.get("error")]
    if not failed:
        Path(job.output.flag).write_text("Every sample was genotyped.\n")
        return
    text = "".join(f"{s['sample']} was left out: {s['error']}\n" for s in failed)
    Path(job.log[0]).write_text(text, encoding="utf-8")
    raise SystemExit(f"{text}The results of the others are complete: see {job.input.html}")


if __name__ == "__main__":
    main(globals()["snakemake"])
