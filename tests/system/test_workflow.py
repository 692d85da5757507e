"""The Snakemake workflow on the demo cohort."""
import json
import os
import re
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest
from helpers import ROOT, SNPDEX, read_text, records, run, write

SNAKEFILE = ROOT / "workflows/Snakefile"
DATA = ROOT / "data"
SWAP = "P1_tumour and P2_tumour are exchanged"
PAIR = "P1_blood and P2_tumour should be two people, but are the same"


def configure(sheet=ROOT / "workflows/config/samples.tsv", **more):
    write(
        "config.json",
        json.dumps(
            {
                "samples": str(sheet),
                "reference": str(DATA / "reference.fa.gz"),
                "panel": str(DATA / "panel.vcf"),
                "snpdex": SNPDEX,
                **more,
            }
        ),
    )
    return ["snakemake", "--snakefile", SNAKEFILE, "--configfile", "config.json", "--cores", "2"]


def lane(name):
    return f"{DATA}/reads/{name}_1.fq.gz;{DATA}/reads/{name}_2.fq.gz"


def test_lint():
    os.mkdir("bin")
    os.symlink("/bin/false", "bin/conda")  # rules name an environment only if conda is there
    run(*configure(), "--lint", env={"PATH": f"{os.environ['PATH']}:{Path('bin').resolve()}"})
    for rules in [SNAKEFILE, *SNAKEFILE.parent.glob("rules/*")]:
        assert not re.search(r"\bf[\"']", rules.read_text()), "Snakemake 7 on Python 3.12"


def test_the_demo_and_the_tools_that_read_its_results():
    os.symlink(DATA, "data")
    os.symlink(ROOT / "workflows", "workflows")
    run(
        "snakemake",
        "--snakefile",
        SNAKEFILE,
        "--configfile",
        "workflows/config/config.yaml",
        "--cores",
        2,
        "--config",
        f"snpdex={SNPDEX}",
    )
    report = read_text("results/report.html")
    assert report.index(SWAP) < report.index("of P4_blood is from someone else")
    assert report.count("<li>") == 2 and "panel.vcf" in report
    cohort = records(read_text("results/cohort.vcf.gz"))
    assert (
        len(cohort) == len(records(read_text(DATA / "panel.vcf"))) and "GENE=GENE1" in cohort[0][7]
    )
    assert cohort[-1][6] == "PASS" and cohort[-1][9].startswith("./.") and cohort[-1][14][1] == ":"
    assert "6 samples" in run("plink2", "--vcf", "results/cohort.vcf.gz", "--make-pgen").out
    run("multiqc", "--cl-config", "no_version_check: true", "results/multiqc")
    page = read_text("multiqc_report.html")
    assert (
        "snpdex: matching pairs" in page and "P1_blood and P2_tumour" in page and "% Contam" in page
    )
    table = read_text("multiqc_data/multiqc_general_stats.txt")
    assert "<" not in table and re.search(r"(?m)^P4_blood\tContamination\tmale\t", table)


def test_a_negative_control_with_reads_can_fail_the_run():
    rows = f"a;F;;{lane('P1_blood')}\nwater;;negative;{lane('P2_tumour')}\n"
    sheet = write("sheet.csv", "sample;sex;control;reads_1;reads_2\n" + rows)
    run(*configure(sheet, fail_on=["swap", "sex"]))
    assert "fails on contamination" in run(*configure(sheet, fail_on=["all"]), status=1).err
    assert "holds the DNA of a" in read_text("results/samples.tsv")
    assert "holds the DNA of a" in read_text("results/report.html")


def test_odd_names_stay_text_and_a_swap_can_fail_the_run():
    names = ["a b", 'it\'s "x"', "<script>alert(1)</script>", "-$(touch pwned){x}/../é"]
    quoted = ['"' + name.replace('"', '""') + '"' for name in names]
    rows = zip(quoted, "AABB", ["P1_blood", "P1_tumour", "P2_blood", "P2_tumour"])
    text = "Run 7;;;\r\n;;;\r\nSample Name;Patient;FASTQ 1;FASTQ 2\r\n" + "".join(
        f"{name};{person};{lane(reads)}\r\n" for name, person, reads in rows
    )
    command = configure(
        write("sheet.csv", text.encode("utf-16")), fail_on_swap=True, results="my results"
    )
    assert "Samples are swapped" in run(*command, status=1).err
    assert (
        run("bcftools", "query", "-l", "my results/cohort/merged.vcf.gz").out.splitlines() == names
    )
    report = read_text("my results/report.html")
    assert (
        "<script>alert" not in report
        and "&lt;script&gt;alert(1)" in report
        and report.count("<b>Swap:") == 1
    )
    assert not list(Path().rglob("pwned"))


@pytest.mark.parametrize(
    "rows, settings, cause",
    [
        ('"a\tb";x.fq;;', {}, r"line 2: sample 'a\tb'"),
        ("a;x.fq;;boy", {}, "'boy' is not valid as sex"),
        ("a;x.fq;;\nb;x.fq;;", {}, "already on line 2"),
        ("a;x.fq;;", {"ploidi": 1}, "ploidi"),
        ('a;x.fq;;\nb;"y.fq;;\nc;z.fq;;', {}, "line 3: a quotation mark is not closed"),
    ],
)
def test_a_bad_sheet_or_config_is_refused(rows, settings, cause):
    done = run(
        *configure(write("s.csv", f"sample;r1;r2;sex\n{rows}\n"), **settings), "-n", status=1
    )
    assert cause in done.out + done.err


def test_a_sarek_sheet_loses_nothing():
    names = ["#1", "a.sorted", "a.bam", "a_trimmed"]
    rows = zip(["NA", "NA", "P2", "P2"], ["XX", "NA", "XY", "XY"], names)
    lanes = [
        lane(name).replace(";", ",")
        for name in ("P1_blood", "P3_blood_L1", "P2_blood", "P2_tumour")
    ]
    text = "sample,patient,sex,status,lane,fastq_1,fastq_2,bam\n" + "".join(
        f"{name},{person},{sex},0,1,{reads},\n" for (person, sex, name), reads in zip(rows, lanes)
    )
    assert "not used: 'status', 'lane'" in run(*configure(write("s.csv", text))).err
    assert run("bcftools", "query", "-l", "results/cohort.vcf.gz").out.split() == names
    report = read_text("results/report.html")
    assert "a_trimmed is not person P2: it does not match a.bam" in report
    assert "#1 and a.sorted should be" not in report
    run("multiqc", "--cl-config", "no_version_check: true", "--fullnames", "results/multiqc")
    table = read_text("multiqc_data/multiqc_general_stats.txt").splitlines()[1:]
    assert sorted(line.split("\t")[0] for line in table) == sorted(names)


def test_every_setting_reaches_its_command_in_a_tetraploid_cohort():
    known = read_text(DATA / "known.vcf").splitlines(True)
    header = [line for line in known if line[0] == "#"]
    parts = [str(write(f"{i}.vcf", "".join(header + known[len(header) + i :: 2]))) for i in (0, 1)]
    populations = re.sub(r"\bAF=(.*)", r"A_AF=\1;B_AF=0.5", read_text(DATA / "panel.vcf"))
    populations = re.sub(r".*ID=AF,(.*\n)", r"##INFO=<ID=A_AF,\1##INFO=<ID=B_AF,\1", populations)
    command = configure(
        ploidy=4,
        indels=True,
        sensitive=True,
        dedup=True,
        trim_ends=1,
        skip_unrelated=True,
        pedigree=str(write("p.fam", "F P1 0 0\nF P2 0 0\nF P3 P2 P1\n")),
        ancestry=str(write("populations.vcf", populations)),
        against=str(DATA / "truth.vcf"),
        annotations=[{"source": parts, "fields": ["GENE"]}],
    )
    log = run(*command, "--printshellcmds").err
    options = ("indels", "sensitive", "dedup", "trim-ends=1", "skip-unrelated")
    assert all(f" --{option}" in log for option in options)
    cohort = records(read_text("results/cohort.vcf.gz"))
    assert cohort[0][9].count("/") == 3
    assert sum("GENE=" in record[7] for record in cohort) == len(known) - len(header)
    assert r"\tancestry\tA\tB" in read_text("results/report.html")
    pairs = read_text("results/pairs.tsv")
    assert "pedigree_status" in pairs and "truth.vcf:" in pairs

    command = configure(sex="sheet", primers=str(write("p.bed", "chr1\t5\t25\n")))
    log = run(*command, "--printshellcmds", "--dry-run", "--forceall").out
    assert "--sex=female" in log and "--primers=p.bed" in log
    command = configure(write("s.csv", f"sample,bam\na,{write('a.bam', '')}\n"), seek=True)
    assert " --seek " in run(*command, "--printshellcmds", "--dry-run").out


def test_an_importing_workflow_is_left_alone():
    configure()
    write("plots.py", "raise SystemExit('the importing workflow has its own')")
    write(
        "Snakefile",
        f"""
import json

settings = json.load(open("config.json"))

rule mine:
    default_target: True
    input: "notes/not.a sample.txt"

rule note:
    output: touch("notes/{{sample}}.txt")

module snpdex:
    snakefile: "{SNAKEFILE}"
    config: settings

use rule * from snpdex as snpdex_*

assert "threads" not in settings
""",
    )
    run("snakemake", "--cores", 2)
    assert Path("notes/not.a sample.txt").exists() and not Path("results").exists()
    run("snakemake", "--cores", 2, "snpdex_all", env={"PYTHONPATH": os.getcwd()})
    assert SWAP in read_text("results/report.html")


def test_a_killed_run_resumes():
    command = configure()
    job = subprocess.Popen(command, start_new_session=True, stderr=subprocess.DEVNULL)
    while len(list(Path().glob("results/tallies/*/*"))) < 3:
        assert job.poll() is None
        time.sleep(0.02)
    os.killpg(job.pid, signal.SIGKILL)
    job.wait()
    indexed = os.stat("results/index/panel.snpdex").st_mtime_ns
    assert not Path("results/report.html").exists()
    run(*command, "--unlock")
    run(*command, "--rerun-incomplete")
    assert SWAP in read_text("results/report.html")
    assert os.stat("results/index/panel.snpdex").st_mtime_ns == indexed


def test_one_sample_and_then_a_top_up():
    sheet = f"sample;r1;r2\nP3;{lane('P3_blood_L1')}\n"
    command = configure(write("s.csv", sheet))
    run(*command)
    depth = json.loads(read_text("results/samples/P3.json"))["mean_depth"]
    write("s.csv", f"{sheet}P3;{lane('P3_blood_L2')}\n")
    assert run(*command).err.count("rule count_lane:") == 1
    assert json.loads(read_text("results/samples/P3.json"))["mean_depth"] > 1.8 * depth
    write("s.csv", read_text("s.csv") + f"P1;{lane('P1_blood')}\n")
    log = run(*command).err
    assert [log.count(f"rule {r}:") for r in ("index_panel", "count_lane", "call_sample")] == [
        0,
        1,
        1,
    ]


def test_rules_can_be_imported_one_at_a_time():
    configure(aligner="a setting of the importing workflow")
    write(
        "Snakefile",
        f"""
import json

module snpdex:
    snakefile: "{SNAKEFILE}"
    config: json.load(open("config.json"))

use rule index_panel from snpdex as my_index
use rule count_lane from snpdex as my_count
use rule call_sample from snpdex as my_call
""",
    )
    run("snakemake", "--cores", 2, "results/samples/P3_blood.vcf.gz")
    assert json.loads(read_text("results/samples/P3_blood.json"))["sex"] == "female"


@pytest.mark.skipif(
    os.geteuid() != 0 or not shutil.which("slurmd"), reason="needs root and slurm-wlm"
)
def test_on_slurm():
    command = configure(
        write(
            "s.csv", f"sample;r1;r2\nP1_blood;{lane('P1_blood')}\nP2_tumour;{lane('P2_tumour')}\n"
        ),
        threads=2,
    )
    run(
        ROOT / "tests/system/with-slurm",
        *command[:-2],
        "--profile",
        ROOT / "workflows/profiles/slurm-7",
    )
    assert PAIR in read_text("results/report.html")
    assert len(list(Path("logs/slurm").glob("count_lane-*.log"))) == 2


def test_a_bad_sample_costs_only_itself_and_a_finished_run_is_checked_again():
    whole = (DATA / "reads/P2_blood_1.fq.gz").read_bytes()
    rows = f"sample;reads_1;reads_2\na;{lane('P1_blood')}\nb;{lane('P3_blood_L1')}\nc;c.fq.gz\n"
    write("c.fq.gz", whole[: len(whole) // 2])
    command = configure(write("sheet.csv", rows), pedigree=str(write("f.fam", "F a 0 0\n")))
    assert "c was left out" in run(*command, status=1).err
    report = read_text("results/report.html")
    assert re.search("c is left out: [^<]*c.fq.gz[^<]*truncated", report)
    assert "not checked: 'b'" in report
    assert run("bcftools", "query", "-l", "results/cohort.vcf.gz").out.split() == ["a", "b"]
    run(*command, status=1)
    write("c.fq.gz", whole)
    run(*command)
    assert "is left out" not in read_text("results/report.html")
    assert run("bcftools", "query", "-l", "results/cohort.vcf.gz").out.split() == ["a", "b", "c"]

    def complaint(sheet="sheet.csv", **settings):
        done = run(*configure(sheet, **settings), status=1)
        return done.out + done.err

    assert "typo.fq does not exist" in complaint(write("more.csv", rows + "d;typo.fq\n"))
    assert "gone.fam does not exist" in complaint(pedigree="gone.fam")
    assert "Did you mean 'pedigree'" in complaint(pedigre="f.fam")


def test_scores_and_files_for_studies():
    sites = records(read_text(DATA / "panel.vcf"))[:100]
    rows = "".join(f"{site[0]},{site[1]},{site[4]},{site[3]},1\n" for site in sites)
    weights = write("height.csv", "chr,pos,effect_allele,other_allele,weight\n" + rows)
    sheet = write("sheet.csv", f"sample;reads_1;reads_2\na;{lane('P1_blood')}\n")
    run(*configure(sheet, scores=[str(weights)], keep_ambiguous=True, plink=True, eigenstrat=True))
    _, name, total, *_ = read_text("results/scores.tsv").splitlines()[1].split("\t")
    copies = sum(2 - int(digit) for digit in read_text("results/cohort.geno").split()[:100])
    assert name == "height" and float(total) == pytest.approx(copies, abs=1)
    assert "1 sample" in run("plink2", "--bfile", "results/cohort", "--make-pgen").out


def test_a_pool_without_a_sample_sheet():
    barcodes = {"P1": "ACGTACGTACGT", "P2": "TTTTGGGGCCCC"}
    for name, barcode in barcodes.items():
        titles = read_text(DATA / f"reads/{name}_blood_1.fq.gz").splitlines()[::4]
        write(f"{name}.fq", "".join(f"{title}\n{barcode}\n+\n{'F' * 12}\n" for title in titles))
    pool = {
        "barcodes": str(write("barcodes.tsv", "\n".join(barcodes.values()))),
        "reads_1": ["P1.fq", "P2.fq"],
        "reads_2": [str(DATA / f"reads/{name}_blood_1.fq.gz") for name in barcodes],
        "layout": "C12",
        "donors": str(DATA / "truth.vcf"),
    }
    genes = write("genes.gtf", 'chr1\t.\texon\t1\t900\t.\t+\t.\ttranscript_id "T";\n')
    command = configure(pools={"run1": pool}, genes=str(genes))
    write("config.json", re.sub('"samples": "[^"]*",', "", read_text("config.json")))
    assert "--genes=genes.gtf" in run(*command, "--printshellcmds").err
    rows = records(read_text("results/pools/run1/donor_ids.tsv"))[1:]
    assert [row[1][:2] for row in rows] == ["P1", "un"]
