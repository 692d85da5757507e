"""The manual's sessions on the demo data print what it shows, and its links lead somewhere."""
import os
import re
from pathlib import Path

import pytest
from helpers import ROOT, SNPDEX, run

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/*.md"))]


def squeezed(text):
    """Without the padding that lines columns up."""
    return [" ".join(line.split()) for line in text.splitlines()]


@pytest.mark.parametrize("page, commands", [("README.md", 3), ("docs/tutorial.md", 12)])
def test_a_session_prints_what_the_page_shows(page, commands):
    os.symlink(ROOT / "data", "data")
    blocks = re.findall(r"(?s)```console\n(.*?)```", (ROOT / page).read_text())
    steps = re.findall(r"(?m)^\$ (.*)\n((?:[^$].*\n)*)", "".join(blocks))
    assert len(steps) == commands
    path = {"PATH": f"{Path(SNPDEX).parent}:{os.environ['PATH']}", "LC_ALL": "C"}
    for command, shown in steps:
        printed = run("bash", "-o", "pipefail", "-c", f"exec 2>&1; {command}", env=path).out
        lines = ("(?:.*\n)*" if s == "..." else f"{re.escape(s)}\n" for s in squeezed(shown))
        printed = "".join(f"{line}\n" for line in squeezed(printed))
        assert re.fullmatch("".join(lines), printed), f"{command}\n{printed}"


def test_links_lead_to_a_file_and_a_heading():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            file = page.parent / target if target else page
            assert file.exists(), f"{page.name}: {target}"
            if anchor:
                titles = re.findall(r"(?m)^#+ (.*)", file.read_text().lower())
                known = [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]
                assert anchor in known, f"{page.name}: {target}#{anchor}"
