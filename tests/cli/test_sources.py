"""Annotation sources as they are downloaded, and the files that people annotate."""
import random
import shutil

import pytest
from helpers import ROOT, info_lines, read_text, records, refusal, sites_vcf, snpdex, write
from helpers import without_likelihoods


def index(*sources, fields="all", options=()):
    files = [write(f"source{i}", text) for i, text in enumerate(sources)]
    return snpdex("index", "--variants-only", "-p", *files, "--fields", fields, "-o", "x", *options)


def annotated(*rows, options=()):
    return records(snpdex("annotate", "-x", "x", *options, stdin=sites_vcf(*rows)).out)


def infos(*rows, options=()):
    return [record[7] for record in annotated(*rows, options=options)]


def test_lists_that_are_per_allele_without_saying_so():
    source = sites_vcf(
        "1 5 . A C,G CAF=0.5,0.499,0.001;FREQ=S:0.7,0.2,0.1|T:0.9,.,0.1",
        "1 9 . T C CAF=0.9,0.1",
        meta=info_lines(CAF=". String", FREQ=". String"),
    )
    assert "CAF" in index(source).err
    [info] = infos("1 5 . A G", options=["--fields", "CAF"])
    assert info == "CAF=0.5,0.001"
    assert "0.2" not in infos("1 5 . A G", options=["--fields", "FREQ"])[0]
    kept = annotated("1 5 . A C", "1 5 . A G", options=["-i", "CAF<0.01"])
    assert [record[4] for record in kept] == ["G"]


def test_a_table_in_several_files_with_typed_columns():
    header = "#chr;hg19_pos;grch38_pos;ref;alt;GERP++ RS;gene\n"
    options = ["--columns", "pos=grch38_pos"]
    index(header + "1;4;5;A;C;0,25;X1\n", header + "2;6;7;G;T;-1,5;Y2\n", options=options)
    text = snpdex("annotate", "-x", "x", stdin=sites_vcf("1 5 . A C", "2 7 . G T")).out
    assert ["=0.25" in r[7] or "=-1.5" in r[7] for r in records(text)] == [True, True]
    assert "Type=Float" in text and "gene=Y2" in text and "++ RS=" not in text


@pytest.mark.parametrize("rule, value", [("first", 2), ("last", 3), ("min", 1), ("max", 3)])
def test_an_allele_that_is_listed_twice(rule, value):
    source = "chrom\tpos\tref\talt\tS\n" + "".join(f"1\t5\tA\tC\t{n}\n" for n in (2, 1, 3))
    assert "--duplicates" in index(source).err
    assert "--duplicates" not in index(source, options=["--duplicates", rule]).err
    assert infos("1 5 . A C") == [f"S={value}"]


@pytest.mark.parametrize(
    "test, kept",
    [
        ("AF<0.01", "23"),
        ("AF<0.01 && AF!=.", "2"),
        ("AF=. || (SIG=benign && AF>0.1)", "13"),
        ("SIG~Pathogenic || SIG~Likely_pathogenic", "2"),
        ("FILTER=PASS", "1"),
    ],
)
def test_filters(test, kept):
    source = sites_vcf(
        "1 1 . A C AF=0.3;SIG=benign",
        "1 2 . A C AF=0.001;SIG=Likely_pathogenic",
        "1 3 . A C SIG=Conflicting_classifications_of_pathogenicity",
        meta=info_lines(AF="A Float", SIG="1 String"),
    )
    index(source.replace(".\tAF=0.3", "PASS\tAF=0.3"), fields="AF,SIG,FILTER")
    found = annotated("1 1 . A C", "1 2 . A C", "1 3 . A C", options=["-i", test])
    assert "".join(record[1] for record in found) == kept


def test_gwas_results_get_ids_in_either_order():
    index(sites_vcf("1 5 rs1 A C", "X 9 =rs2 G T"))
    rows = ["CHR\tBP\tA1\tA2\tBETA", "1\t5\tA\tC\t-0.1", "23\t9\tT\tG\t0.2", "1\t6\tA\tC\t0"]
    found = snpdex("annotate", "-x", "x", write("g.tsv", "\n".join(rows))).out.splitlines()
    assert [line.rsplit("\t", 1)[0] for line in found] == rows
    first, formula, unknown = (line.split("\t")[-1] for line in found[1:])
    assert (first, unknown) == ("rs1", ".") and "rs2" in formula and formula[0] != "="


def test_symbolic_alleles_match_by_type_and_end():
    index(sites_vcf("1 5 sv A <DEL> END=90", meta=info_lines(END="1 Integer")), fields="ID")
    found = annotated("1 5 . A <DEL> END=90", "1 5 . A <DEL> END=91", "1 5 . A <DUP> END=90")
    assert [record[2] for record in found] == ["sv", ".", "."]


def test_another_build_is_known_by_its_file_name():
    index(sites_vcf("1 5 rs1 A C", meta="##reference=file:///data/hs37d5.fa\n"))
    calls = sites_vcf("chr1 5 . A C", meta="##reference=hg38.fa\n")
    assert "GRCh3" in refusal("annotate", "-x", "x", stdin=calls)


def test_lenient_passes_a_bad_record_on():
    index(sites_vcf("1 5 rs1 A C"))
    calls = sites_vcf("1 five . A C", "1 5 . A C")
    assert "--lenient" in refusal("annotate", "-x", "x", stdin=calls)
    found = records(snpdex("annotate", "-x", "x", "--lenient", stdin=calls).out)
    assert [record[1:3] for record in found] == [["five", "."], ["5", "rs1"]]


def test_lookup_takes_what_people_write():
    index(sites_vcf("1 1500 rs1 A C"))
    queries = ["chr1:1,500", "1-1500-A-C", "chr1:g.1500A>C", "chr1_1500_A_C_b38", "1:1000-2000"]
    rows = snpdex("lookup", "-x", "x", stdin="\n".join(["1:x:y", *queries])).out.splitlines()
    assert [row.split("\t")[1] for row in rows[1:]] == ["invalid"] + ["found"] * len(queries)


def test_values_come_back_exactly():
    rng = random.Random(1)
    shapes = ["{}", "-{}", "0.{}", "0.00{}0", "{}e-07", "0{}", "rs{}x", "{}" * 5, "1.{}E+3"]
    values = [rng.choice(shapes).format(*[rng.randrange(10**5)] * 5) for _ in range(3000)]
    rows = [f"1 {7 * i + 1} . A C" for i in range(len(values))]
    index(sites_vcf(*map("{} V={}".format, rows, values), meta=info_lines(V="1 String")))
    assert infos(*rows) == [f"V={value}" for value in values]


@pytest.mark.parametrize("command", ["update", "freeze"])
def test_format_1_is_migrated_whole(command):
    fixtures = ROOT / "tests/fixtures"
    shutil.copy(fixtures / "v1/cuckoo.snpdex", "old")
    again = ["-r", fixtures / "reference.fa", "--add", fixtures / "panel.vcf"]
    snpdex(command, "-x", "old", "-o", "new", *(again if command == "update" else []))
    assert open("new", "rb").read(12)[8] == 2
    before, after = (snpdex("lookup", "-x", x, "1:1-2000", "2:1-1000").out for x in ("old", "new"))
    assert before == after and before.count("found") >= 17
    calls = snpdex("genotype", "-x", "new", "--tallies", fixtures / "v1/sample.tallies").out
    assert without_likelihoods(calls) == without_likelihoods(read_text(fixtures / "v1/calls.vcf"))
