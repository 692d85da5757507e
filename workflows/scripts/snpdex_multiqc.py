"""The report's tables as MultiQC custom content."""
import json
from html import escape

from snpdex_findings import Cohort, Row, kinship, notable_pairs

MAX_PAIRS = 500


def table(name: str, title: str, rows: list[Row]) -> str:
    """MultiQC shortens row names until two may be one, so rows are numbered and names are cells.

    It also puts text into its page as it is, and takes a cell such as 007 for a number.
    """
    data = {
        f"{number:0{len(str(len(rows)))}}": {
            key: f"<span>{escape(value)}</span>" if isinstance(value, str) else value
            for key, value in row.items()
            if value is not None
        }
        for number, row in enumerate(rows, 1)
    }
    options = {"id": f"{name}_table", "col1_header": "Row", "no_beeswarm": True, "no_violin": True}
    content: Row = {"plot_type": "table", "pconfig": options, "data": data}
    if not data:
        content = {"plot_type": "html", "data": "<p>None.</p>"}
    return json.dumps({"id": name, "section_name": title, **content}, indent=1)


def samples_table(cohort: Cohort) -> str:
    shares = {
        "Call rate (%)": "call_rate",
        "Heterozygous (%)": "heterozygosity",
        "Contamination (%)": "contamination",
    }
    rows = [
        {
            "Sample": s["sample"],
            "Findings": ", ".join(sorted(s["flags"])) or "none",
            "Sex": s["sex"],
            "Depth": s["mean_depth"],
            **{heading: s[key] and 100 * s[key] for heading, key in shares.items()},
        }
        for s in cohort.samples
    ]
    return table("snpdex_samples", "snpdex: samples", rows)


def pairs_table(cohort: Cohort) -> str:
    rows = [
        {
            "Pair": f"{p['sample_a']} and {p['sample_b']}",
            "Verdict": p["verdict"],
            "Expected": p["expected"],
            "Status": p["status"],
            "Kinship (%)": 100 * (kinship(p) or 0),
        }
        for p in notable_pairs(cohort)[:MAX_PAIRS]
    ]
    return table("snpdex_pairs", "snpdex: matching pairs", rows)
