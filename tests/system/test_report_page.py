"""The report, as a user meets it in Chromium."""
import base64
import os
import re
import shutil
from pathlib import Path

import numpy
import pytest
from helpers import ROOT, read_text, records, run, snpdex, write
from pools import write_pool
from selenium import webdriver
from selenium.webdriver import ActionChains
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.support.wait import WebDriverWait

DATA = ROOT / "data"
ODD = "<img src=x onerror=alert(1)></script>"
CHARTS = "const charts = Object.values(Chart.instances);"


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    quiet = "gpu quic background-networking component-update sync".split()
    for flag in ["headless", "no-first-run", *(f"disable-{each}" for each in quiet)]:
        options.add_argument(f"--{flag}")
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.add_argument(f"--user-data-dir={tmp_path_factory.mktemp('profile')}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    driver = webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)
    yield driver
    driver.quit()


def open_report(browser, width):
    size = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
    browser.get(Path("report.html").resolve().as_uri())


def column(browser, table, heading):
    texts = "[...document.querySelectorAll(arguments[0])].map(cell => cell.textContent)"
    number = browser.execute_script(f"return {texts}", f"#{table} th").index(heading) + 1
    return browser.execute_script(f"return {texts}", f"#{table} td:nth-child({number})")


def press(browser, table, text):
    button = browser.find_element(By.XPATH, f"//div[@id='{table}']//button[.='{text}']")
    browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", button)
    button.click()


@pytest.fixture
def report(browser):
    """Of the demo, and of three more copies of one of its samples."""
    panel = ["-r", DATA / "reference.fa.gz", "-p", DATA / "panel.vcf"]
    snpdex("genotype", *panel, "--output-dir", "calls", DATA / "reads")
    for number, name in enumerate([ODD, "copy 2", "copy 10"]):
        renamed = read_text("calls/P3_blood.vcf.gz").replace("P3_blood", name)
        write(f"calls/{number}.vcf.gz", renamed)
    populations = re.sub(r"\bAF=(.*)", r"A_AF=\1;B_AF=0.5", read_text(DATA / "panel.vcf"))
    populations = re.sub(r".*ID=AF,(.*\n)", r"##INFO=<ID=A_AF,\1##INFO=<ID=B_AF,\1", populations)
    outputs = ["--report", "report.html", "-o", "pairs.tsv", "--samples-out", "samples.tsv"]
    files = sorted(Path("calls").glob("*.vcf.gz"))
    snpdex("compare", *files, "--ancestry", write("populations.vcf", populations), *outputs)
    yield
    assert browser.get_log("browser") == []


def test_search_sort_pages_and_hover(browser, report):
    open_report(browser, 1280)
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert (
        f"{ODD}, copy 2, copy 10 and P3_blood are the same"
        in browser.find_element(By.ID, "findings").text
    )

    press(browser, "samples", "Sample")
    assert column(browser, "samples", "Sample")[:4] == [ODD, "copy 2", "copy 10", "P1_blood"]
    written = {row[0]: row[4] for row in records(read_text("samples.tsv"))[1:]}
    shown = zip(column(browser, "samples", "Sample"), column(browser, "samples", "Contamination"))
    assert dict(shown) == written
    kinships = sorted((row[4] for row in records(read_text("pairs.tsv"))[1:]), key=float)
    press(browser, "pairs", "Kinship")
    shown = column(browser, "pairs", "Kinship")
    press(browser, "pairs", "Next")
    assert len(shown) == 25 and shown + column(browser, "pairs", "Kinship") == kinships

    browser.find_element(By.ID, "search").send_keys("p4")
    assert column(browser, "samples", "Sample") == ["P4_blood"]
    assert len(column(browser, "pairs", "With")) == 8
    rings = "return charts.slice(0, 3).map(chart => chart.data.datasets.at(-1).data.length)"
    assert browser.execute_script(CHARTS + rings) == [8, 1, 1]
    bright = "return charts[3].data.datasets[0].backgroundColor.filter(c => c.length == 7).length"
    assert browser.execute_script(CHARTS + bright) == 1

    x, y = browser.execute_script(
        CHARTS + "const chart = charts[2]; chart.canvas.scrollIntoView({block: 'center'});"
        "const {x, y} = chart.getDatasetMeta(chart.data.datasets.length - 1).data[0];"
        "return [x - chart.width / 2, y - chart.height / 2]"
    )
    canvas = browser.find_elements(By.TAG_NAME, "canvas")[2]
    ActionChains(browser).move_to_element_with_offset(canvas, round(x), round(y)).perform()
    tip = CHARTS + "return charts[2].tooltip.body?.flatMap(part => part.lines).join()"
    assert re.fullmatch(
        r"P4_blood: \d\.\d% at depth [\d.]+",
        WebDriverWait(browser, 10).until(lambda _: browser.execute_script(tip)),
    )


def test_a_phone_shows_it_without_breaking_names(browser, report):
    open_report(browser, 390)
    assert browser.execute_script("return document.documentElement.scrollWidth") <= 390
    heights = "return [...document.querySelectorAll('td')].map(cell => cell.offsetHeight)"
    assert max(browser.execute_script(heights)) < 40
    edge = """const box = document.querySelector('#samples .scroll'); box.scrollLeft = arguments[0];
        return box.querySelectorAll('td')[arguments[1]].getBoundingClientRect()"""
    assert browser.execute_script(edge, 0, 2)["right"] < 390  # the depth, beside a long name
    assert (
        browser.execute_script(edge, 500, 0)["left"] == browser.execute_script(edge, 0, 0)["left"]
    )


def test_no_point_lies_outside_its_plot(browser, report):
    open_report(browser, 1280)
    inside = """return charts.slice(0, 3).flatMap(({data, scales: {x, y}}) => data.datasets
        .flatMap(set => set.data).map(p => p.x >= x.min && p.x <= x.max && p.y <= y.max))"""
    assert set(browser.execute_script(CHARTS + inside)) == {True}


def write_cohort(names):
    """Each is a copy of one of two people, without reads."""
    header = "##fileformat=VCFv4.2\n#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT ".replace(
        " ", "\t"
    )
    calls = ("0/0", "0/1", "1/1")
    rows = (
        f"1\t{9999 * site}\t.\tA\tG\t.\t.\t.\tGT\t"
        + "\t".join(calls[site // 3 ** (i % 2) % 3] for i in range(len(names)))
        for site in range(1, 400)
    )
    return write("in.vcf", header + "\t".join(names) + "\n" + "\n".join(rows) + "\n")


def emulate(browser, scheme):
    features = [{"name": "prefers-color-scheme", "value": scheme}]
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": features})


def printed(browser):
    a4 = {"paperWidth": 8.27, "paperHeight": 11.69}
    write("page.pdf", base64.b64decode(browser.execute_cdp_cmd("Page.printToPDF", a4)["data"]))
    return run("pdftotext", "-layout", "page.pdf", "-").out


def test_on_paper_it_has_every_column(browser, report):
    open_report(browser, 1280)
    text = printed(browser)
    for word in "Status Contaminant Ancestry Heterozygosity because Kinship IBS0 LLR".split():
        assert word in text
    for row in records(read_text("samples.tsv"))[1:]:
        assert re.search(rf"{row[2]} +{row[4]} .* {row[3]}", text), row
    assert all(row[3] in text for row in records(read_text("pairs.tsv"))[1:])
    assert len(column(browser, "pairs", "With")) == 25


def test_on_paper_it_has_every_sample_and_the_folded_findings(browser):
    names = [f"tube{i:03}" for i in range(120)]
    people = write("people.tsv", "".join(f"{name}\t{i // 2}\n" for i, name in enumerate(names)))
    snpdex("compare", write_cohort(names), "--expect", people, "--report", "report.html")
    open_report(browser, 1280)
    last = browser.find_elements(By.CSS_SELECTOR, "#findings li")[-1]
    assert not browser.execute_script("return arguments[0].checkVisibility()", last)
    sentence = last.get_attribute("textContent")
    text = printed(browser)
    assert sentence in text
    assert all(re.search(rf"(?m)^\W*{name} +(fail|unchecked)", text) for name in names)


def test_checks_that_were_not_made_and_plots_without_data_say_so(browser):
    snpdex("compare", write_cohort(["José", "Søren"]), "--report", "report.html")
    open_report(browser, 1280)
    heading = browser.find_element(By.CSS_SELECTOR, "#findings h2").text
    assert heading == "No findings, but not every check could be made"
    assert column(browser, "samples", "Contamination check") == ["unchecked"] * 2
    assert browser.find_element(By.ID, "plots").text.count("Nothing to draw") == 2
    for typed, name in ("jose", "José"), ("SOREN", "Søren"):
        browser.find_element(By.ID, "search").clear()
        browser.find_element(By.ID, "search").send_keys(typed)
        assert column(browser, "samples", "Sample") == [name]
    assert browser.get_log("browser") == []


def test_a_mark_of_the_search_lies_on_top_in_either_scheme(browser, report):
    ring = """const chart = charts[2], ratio = chart.currentDevicePixelRatio;
        const {x, y, options} = chart.getDatasetMeta(chart.data.datasets.length - 1).data[0];
        return [...chart.ctx.getImageData((x - options.radius) * ratio, y * ratio, 1, 1).data]"""
    paper = "return getComputedStyle(document.body).backgroundColor"
    for scheme, background, ink in ("dark", "21, 25, 30", 227), ("light", "255, 255, 255", 29):
        emulate(browser, scheme)
        open_report(browser, 1280)
        browser.find_element(By.ID, "search").send_keys("P4_blood")  # which a finding rings too
        assert background in browser.execute_script(paper)
        assert browser.execute_script(CHARTS + ring)[0] == pytest.approx(ink, abs=30)


def test_the_page_of_a_pool(browser):
    rng = numpy.random.default_rng(1)
    write_pool(rng, rng.binomial(2, 0.5, (3, 1000)), numpy.array([0.06, 0.04, 0.02]), 150)
    names = [row[1] for row in records(snpdex("demux", "pool", "--report", "report.html").out)]
    open_report(browser, 1280)
    assert browser.find_element(By.CSS_SELECTOR, "#findings h2").text == "3 donors have cells"
    assert column(browser, "donors", "Singlets") == [
        str(names.count(f"donor{i}")) for i in range(3)
    ]
    assert all(50 < float(cell) < 75 for cell in column(browser, "pairs", "% differing"))
    fits = "return charts[1].data.datasets.flatMap(set => set.data).map(p => [p.x, p.y])"
    fits = dict(browser.execute_script(CHARTS + fits))
    assert list(sorted(fits)) == [1, 2, 3, 4, 5] and fits[1] + 3 < fits[2] < fits[3] - 3
    assert fits[5] < fits[3] + 1
    browser.find_element(By.ID, "search").send_keys("donor2")
    assert len(column(browser, "pairs", "With")) == 2 and "% opposite" in printed(browser)
    assert browser.get_log("browser") == []
