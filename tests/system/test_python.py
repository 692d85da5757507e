"""The Python module, installed with pip away from the checkout."""
import json
from pathlib import Path

import pytest
from helpers import ROOT, SNPDEX, records, run, snpdex, write

READS = [ROOT / f"data/reads/P2_blood_{mate}.fq.gz" for mate in (1, 2)]


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    """From a git URL to a wheel, and from that into a new environment with the system's NumPy."""
    folder = tmp_path_factory.mktemp("python")
    run("/usr/bin/python3", "-m", "venv", "--system-site-packages", folder / "env")
    pip = [folder / "env/bin/python", "-m", "pip", "--disable-pip-version-check"]
    library = Path(SNPDEX).parent / "libsnpdex.a"
    quick = {"CMAKE_ARGS": f"-DCMAKE_BUILD_TYPE=None -DSNPDEX_PYTHON_LINKS={library}"}
    run(*pip, "wheel", "--no-deps", "--no-index", "-w", folder, f"git+file://{ROOT}", env=quick)
    run(*pip, "install", "--no-index", *folder.glob("*.whl"))
    data = ROOT / "data"
    snpdex("index", "-r", data / "reference.fa.gz", "-p", data / "panel.vcf", "-o", folder / "x")

    def execute(code):
        start = f"import json, snpdex\nindex = snpdex.Index({str(folder / 'x')!r})\n"
        return run(pip[0], "-c", f"{start}mates = {tuple(map(str, READS))}\n{code}")

    execute.folder = folder
    return execute


@pytest.mark.parametrize(
    "options, flags",
    [
        ("", ""),
        (
            "sex='auto', min_gq=40, trim_ends=5, dedup=True, contig_ploidy='chr2=3', threads=1",
            "--sex auto --min-gq 40 --trim-ends 5 --dedup --contig-ploidy chr2=3",
        ),
    ],
)
def test_the_calls_are_the_commands(python, options, flags):
    code = f"c = index.genotype(mates, {options})\n"
    code += "print(json.dumps([a.tolist() for a in (*vars(c).values(), c.dosage)]))"
    rows = list(zip(*json.loads(python(code).out)))
    expected = records(snpdex("genotype", "-x", python.folder / "x", *flags.split(), *READS).out)
    assert len(rows) == len(expected) == 354
    for (*site, passed, genotype, gq, depth, depths, dosage), record in zip(rows, expected):
        call, ad, dp, quality, _ = record[9].split(":")
        assert [*map(str, site), passed] == [*record[:5], record[6]]
        assert [a for a in genotype if a >= 0] == [int(a) for a in call.split("/") if a != "."]
        assert (",".join(map(str, depths)), depth) == (ad, int(dp))
        assert (gq, dosage) == ((int(quality), call.count("1")) if passed == "PASS" else (-1, -1))


def test_look_ups_errors_and_warnings(python):
    write("bad.fq", "@r\nACGT\n+\nII\n")
    write("none.fq", "")
    done = python(
        """
by_id, by_place, absent = index.lookup(["snp1", ("1", 550, "T", "C"), "rs0"])
assert by_id == by_place and absent == [] and by_id[0][:5] == ("chr1", 550, ("snp1",), "T", "C")
for attempt in (
    lambda: snpdex.Index("missing"),
    lambda: index.genotype("bad.fq"),
    lambda: index.genotype(mates, sex="x"),
    lambda: index.lookup(["1:x:y z"]),
):
    try:
        attempt()
    except snpdex.Error as error:
        print(isinstance(error, ValueError), error)
index.genotype("none.fq")
"""
    )
    starts = ["False missing: ", "False bad.fq: ", "True sex must be", "True query 0: "]
    assert [line[: len(s)] for line, s in zip(done.out.splitlines(), starts)] == starts
    assert "ReadsWarning: there are no reads" in done.err


def test_other_threads_run_meanwhile(python):
    """The reads come through a pipe that Python itself fills."""
    run("mkfifo", "pipe")
    code = """
import pathlib, signal, threading
signal.alarm(60)
def feed():
    pathlib.Path("pipe").write_bytes(pathlib.Path(mates[0]).read_bytes())
threading.Timer(0.2, feed).start()
print(index.genotype("pipe").depth.sum())
"""
    assert int(python(code).out) > 3000


def test_a_type_checker_knows_the_module(python):
    write("use.py", "import snpdex\nreveal_type(snpdex.Index('x').lookup(['a'])[0][0].position)\n")
    found = run("mypy", "--python-executable", python.folder / "env/bin/python", "use.py").out
    assert 'Revealed type is "builtins.int"' in found and Path(python.folder / "env").is_dir()
