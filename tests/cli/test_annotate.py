"""Annotation, case by case and against bcftools."""
import os
import random

import pytest
import simulation as sim
from bcftools_oracle import both_answers
from helpers import info_lines, read_text, records, refusal, run, sites_vcf, snpdex, write

FIELDS = info_lines(
    AF="A Float", AD="R Integer", GENE="1 String", RS="1 Integer", DB="0 Flag", NOTE=". String"
)
REFERENCE = ">1\nGGTCACACAGGATTTTCG\n"
LONG = "ACGT" * 300
SOURCE = [
    "1 100 rs1 A C,G AF=0.123456789,1.50e-06;AD=7,8,9;GENE=g1;DB",
    "1 100 rs2 A T AF=0.5;GENE=g2;NOTE=a=1,b=2",
    "1 100 rs3 A T AF=0.9;RS=2148352434",
    "1 200 mnp AC GT AF=0.001",
    f"1 300 long A A{LONG} AF=0.3",
    "1 400 star A *,N,<DEL>,A[1:5[,<NON_REF> AF=0.1,0.2,0.3,0.4,0.5",
]


def index(*rows, name="x", meta=FIELDS, flags=()):
    snpdex(
        "index",
        "--variants-only",
        "--fields",
        "all",
        "-p",
        write("s.vcf", sites_vcf(*rows, meta=meta)),
        "-o",
        name,
        *flags,
    )


def annotate(*rows, meta="", flags=()):
    done = snpdex("annotate", "-x", "x", *flags, stdin=sites_vcf(*rows, meta=meta))
    return [f"{record[2]} {record[7]}" for record in records(done.out)]


@pytest.mark.parametrize("table", ["fks", "cuckoo"])
@pytest.mark.parametrize(
    "row, expected",
    [
        ("chr1 100 . A G", "rs1 AF=1.50e-06;AD=7,9;GENE=g1;DB"),
        ("NC_000001.11 100 . ag gg", "rs1 AF=1.50e-06;AD=7,9;GENE=g1;DB"),
        ("1 99 mine;rs1 TA TC X=1", "mine;rs1 X=1;AF=0.123456789;AD=7,8;GENE=g1;DB"),
        ("1 100 . A T", "rs2;rs3 AF=0.5;GENE=g2;RS=2148352434;NOTE=a=1,b=2"),
        (
            "1 100 . A T,AA,C,<NON_REF>",
            "rs2;rs3;rs1 AF=0.5,.,0.123456789,.;AD=7,.,.,8,.;GENE=g2,.,g1,.;"
            "RS=2148352434,.,.,.;DB;NOTE=a=1%2Cb=2,.,.,.",
        ),
        ("1 100 . C G", ". ."),
        ("1 200 . AC GT", "mnp AF=0.001"),
        ("1 200 . A G", ". ."),
        (f"1 300 . A A{LONG}", "long AF=0.3"),
        (f"1 300 . A A{LONG[:-1]}C", ". ."),
        ("1 400 . A *,N,<DEL>,A[1:5[,<NON_REF>,C", ". ."),
        ("1 100 . A <NON_REF> END=150", ". END=150"),
        ("1 100 . A . END=150", ". END=150"),
        ("1 100 . A .", "rs1;rs2;rs3 ."),
    ],
)
def test_alleles(table, row, expected):
    index(*SOURCE, flags=["--table", table])
    assert annotate(row) == [expected]


def test_the_header_says_what_is_written():
    index(*SOURCE)
    header = snpdex("annotate", "-x", "x", stdin=sites_vcf()).out
    for declaration in (
        "AF,Number=A,Type=Float",
        "AD,Number=R",
        "GENE,Number=A",
        "DB,Number=0",
        "NOTE,Number=.",
    ):
        assert f"##INFO=<ID={declaration}" in header


@pytest.mark.parametrize("index_flags", [[], ["-r", "ref.fa"]])
def test_left_alignment_on_both_sides(index_flags):
    write("ref.fa", REFERENCE)
    spellings = ["3 . TCA T", "6 . CAC C", "7 . ACA A", "8 . CAG G", "5 . ACACAG ACAG"]
    for spelling in spellings:
        index(f"1 {spelling.replace('.', 'id')}", flags=index_flags)
        done = snpdex(
            "annotate",
            "-x",
            "x",
            "-r",
            "ref.fa",
            stdin=sites_vcf(*(f"1 {s}" for s in spellings), "1 3 . TCACA T"),
        )
        assert [" ".join(r[1:5]) for r in records(done.out)] == [
            s.replace(".", "id") for s in spellings
        ] + ["3 . TCACA T"]
        assert annotate(f"1 {spelling}") == ["id ."]


def test_other_bytes_stay_and_twice_changes_nothing():
    index(*SOURCE)
    head = f"##fileformat=VCFv4.3\r\n##odd= <x>\r\n{sim.VCF_COLUMNS}\tFORMAT\ta b\r\n"
    line = "1\t0200\t{}\tac\tGT\t1234567.890\tq;r\tZ=0.10,;Y{}\tGT:X\t0|1:1e3\r\n"
    once = snpdex("annotate", "-x", "x", stdin=head + line.format(".", "")).out
    assert once.endswith(line.format("mnp", ";AF=0.001")) and "##odd= <x>\r\n" in once
    for policy in ("replace", "keep", "drop"):
        twice = snpdex("annotate", "-x", "x", "--existing", policy, stdin=once)
        assert twice.out == once and "warning" not in twice.err


def test_existing_fields():
    index(*SOURCE)
    rows = ["1 200 . AC GT AF=0.7;K", "1 5 . A C AF=0.7"]
    meta = '##INFO=<ID=AF,Number=1,Type=Float,Description="Theirs">\n'
    for policy, expected in (
        ("replace", ["mnp AF=0.001;K", ". AF=0.7"]),
        ("keep", ["mnp AF=0.7;K", ". AF=0.7"]),
        ("drop", ["mnp AF=0.001;K", ". ."]),
    ):
        assert annotate(*rows, meta=meta, flags=["--existing", policy]) == expected
    done = snpdex("annotate", "-x", "x", stdin=sites_vcf(*rows, meta=meta))
    assert (
        "will mix" in done.err and done.out.count("ID=AF,") == 1 and "ID=AF,Number=.," in done.out
    )
    assert "already has" in refusal(
        "annotate", "-x", "x", "--existing", "error", stdin=sites_vcf(*rows)
    )


def test_several_indexes_and_chosen_fields():
    index(*SOURCE)
    index("chr1 200 other AC GT AF=0.4", name="y")
    assert "would both write INFO/AF" in refusal("annotate", "-x", "x", "-x", "y", status=2)
    assert "no index has" in refusal("annotate", "-x", "x", "--fields", "NOPE", status=2)
    assert "no ##INFO line for 'NOPE'" in refusal(
        "index", "--variants-only", "-p", "s.vcf", "--fields", "NOPE", "-o", "z"
    )
    flags = ["-x", "y", "--fields", "1:AF,AF2:=2:AF"]
    assert annotate("1 200 . AC GT", flags=flags) == ["mnp;other AF=0.001;AF2=0.4"]
    assert annotate("1 200 . AC GT", flags=[*flags, "--no-ids"]) == [". AF=0.001;AF2=0.4"]


@pytest.mark.parametrize(
    "flags, kept",
    [
        (["--known"], "acd"),
        (["--novel"], "b"),
        (["-i", "AF<0.01"], "bcd"),
        (["-i", "AF >= 0.01"], "ad"),
        (["--known", "-i", "AF<0.01"], "cd"),
        (["-i", "AF<0.01", "-i", "GENE=g2"], ""),
        (["-i", "NOTE~b="], "ad"),
        (["-i", "DB=1"], "d"),
        (["-i", "GENE!=g2"], "bcd"),
    ],
)
def test_filters(flags, kept):
    index(*SOURCE)
    rows = annotate(
        "1 100 a A T,<NON_REF>", "1 101 b A T", "1 200 c AC GT", "1 100 d A G,T", flags=flags
    )
    assert "".join(row[0] for row in rows) == kept


def test_an_excerpt_has_the_build_of_the_chromosomes_beside_it():
    contigs = "##contig=<ID=1,length={}>\n##contig=<ID=2,length={}>\n"
    index(*SOURCE, meta=FIELDS + contigs.format(249250621, 243199373))
    assert annotate("1 200 . AC GT", meta=contigs.format(1000000, 243199373)) == ["mnp AF=0.001"]
    other = sites_vcf("1 200 . AC GT", meta=contigs.format(1000000, 242193529))
    assert "GRCh38" in refusal("annotate", "-x", "x", "-o", "o.vcf", stdin=other)


def test_builds():
    contigs = "##contig=<ID={}1,length={}>\n##contig=<ID={},length={}>\n"
    index(*SOURCE, meta=FIELDS + contigs.format("", 249250621, "MT", 16569))
    hg19, hg38 = contigs.format("chr", 249250621, "chrM", 16571), contigs.format(
        "chr", 248956422, "chrM", 16569
    )
    assert annotate("chr1 200 . AC GT", meta=hg19) == ["mnp AF=0.001"]
    for text, cause in (
        (sites_vcf("chrM 5 . A C", meta=hg19), "the rCRS"),
        (sites_vcf("chr1 5 . A C", meta=hg38), "GRCh38"),
        (sites_vcf("NC_000001.11 5 . A C"), "GRCh38"),
    ):
        assert cause in refusal("annotate", "-x", "x", "-o", "o.vcf", stdin=text)
    assert "contig names" in snpdex("annotate", "-x", "x", stdin=sites_vcf("one 100 . A C")).err
    assert "genome builds" in snpdex("annotate", "-x", "x", stdin=sites_vcf("1 7 . A C")).err


@pytest.mark.parametrize(
    "line, cause",
    [
        ("1\tabc\t.\tA\tC\t.\t.\t.", "POS 'abc'"),
        ("1\t5\t.\tA\tC\t.\t.\tAF=foo", "'foo'"),
        ("1\t5\t.\tA", "4 tab"),
        ("", "blank line"),
        ("1\t5\t.\tA\tC\t.\t.\tAF=0.1,0.2", "2 values"),
        ("1\t5\t.\tA\tC,\t.\t.\t.", "ALT"),
        ("1\t5\t.\tA\tC\tgood\t.\t.", "QUAL"),
        ("1\t5\t.\tA\tC\t.\t.\t.\tGT", "9 tab"),
    ],
)
def test_malformed_lines(line, cause):
    index(*SOURCE)
    good = ["1 5 . A C"] * 20_000  # past the first block
    bad = write("bad.vcf", sites_vcf(*good, meta=FIELDS) + line + "\n1\t6\t.\tA\tC\t.\t.\t.\n")
    for command in (
        ["annotate", "-x", "x", bad],
        ["index", "--variants-only", "--fields", "AF", "-p", bad],
    ):
        message = refusal(*command, "-o", "out")
        assert "bad.vcf: line 20009: " in message and cause in message


def test_values_of_the_wrong_count_are_never_misassigned():
    index(
        "1 5 . A C AF=0.1,0.2;AD=7,8,9;OLD_MULTIALLELIC=1:5:A/G/C",
        "1 6 . A C AF=0.1,0.2,0.3;OLD_MULTIALLELIC=1:6:A/G/C",
    )
    assert annotate("1 5 . A C", "1 6 . A C") == [". AF=0.2;AD=7,9", ". ."]
    index("1 5 . A C AF=0.1,0.2;RS=4", flags=["--lenient"])
    assert annotate("1 5 . A C N=1,2", meta=info_lines(N="A Integer"), flags=["--lenient"]) == [
        ". N=1,2;RS=4"
    ]


def test_bcf_and_many_files():
    index(*SOURCE)
    write("a.vcf.gz", sites_vcf("1 100 . A T UNDECLARED=1", "odd 1 . A T"))
    write("b.vcf", sites_vcf("1 100 . A C"))
    snpdex("annotate", "-x", "x", "a.vcf.gz", "b.vcf", "-d", "out", "-Ob")
    assert sorted(os.listdir("out")) == ["a.bcf", "b.bcf"]
    assert "RS=2148352434" in run("bcftools", "view", "out/a.bcf").out
    again = snpdex(
        "annotate", "-x", "x", "--existing", "keep", "-", stdin=open("out/b.bcf", "rb").read()
    )
    assert "AF=0.12345679;" in again.out, "all the digits of a 32-bit float"
    wide = sites_vcf("1 5 . A C N=3000000000", meta=info_lines(N="1 Integer"))
    assert "32 bits" in refusal("annotate", "-x", "x", "-o", "o.bcf", stdin=wide)
    refusal("annotate", "-x", "x", "a.vcf.gz", "b.vcf", status=2)


def messy_rows(rng, genome, changes, info):
    """Spell each change anywhere in its repeat, padded, and joined with its neighbours."""
    rows = {}
    for start, end, inserted in changes:
        after = genome[:start] + inserted + genome[end:]
        growth = len(after) - len(genome)
        places = [(s, s + end - start) for s in range(start - 8, start + 8)]
        start, end = rng.choice(
            [
                (s, e)
                for s, e in places
                if genome[:s] == after[:s] and genome[e:] == after[e + growth :]
            ]
        )
        start, end = start - rng.randint(1, 2), end + rng.randint(0, 2)
        rows.setdefault((start, end), set()).add(after[start : end + growth])
    texts = [
        f"{rng.choice(['1', 'chr1'])} {start + 1} . "
        f"{genome[start:end]} {','.join(sorted(alts))} {info(len(alts))}"
        for (start, end), alts in rows.items()
    ]
    return rng.sample(texts, len(texts))


@pytest.mark.parametrize("seed", range(4))
def test_against_bcftools(seed):
    rng = random.Random(seed)
    genome = "".join(
        sim.random_bases(rng, rng.randint(1, 3)) * rng.choice([1, 1, 4]) for _ in range(200)
    )
    by_result = {}
    for _ in range(900):
        start = rng.randrange(30, len(genome) - 30)
        size, inserted = rng.choice([(1, 1), (2, 2), (0, 1), (0, 2), (1, 0), (2, 0), (3, 1)])
        change = (start, start + size, sim.random_bases(rng, inserted))
        by_result[genome[:start] + change[2] + genome[start + size :]] = change
    by_result.pop(genome, None)
    changes = list(by_result.values())

    def info(alts):
        numbers = [str(rng.randrange(1, 9999)) for _ in range(alts)]
        return (
            f"AF={','.join(f'0.{n}1' for n in numbers)};AD=5,{','.join(numbers)};GENE=g{numbers[0]}"
        )

    reference = write("ref.fa", sim.fasta({"1": genome}))
    index(*messy_rows(rng, genome, changes[:500], info), flags=["-r", reference] * (seed % 2))
    query = write("q.vcf", sites_vcf(*messy_rows(rng, genome, changes[250:], lambda alts: ".")))
    done = snpdex("annotate", "-x", "x", "-r", reference, query)
    ours, theirs = both_answers(query, "s.vcf", done.out, ["AF", "GENE"], reference)
    assert ours == theirs
    assert sum("\tg" in row for row in ours) == 250
    assert [r[:5] for r in records(done.out)] == [r[:5] for r in records(read_text(query))]
