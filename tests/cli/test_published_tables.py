"""Tables as association tools and annotation databases write them."""
import pytest
from helpers import info_lines, records, refusal, sites_vcf, snpdex, write

KNOWN = "1 50 snp A G", "1 70 ins T TG", "1 70 del TG T", "1 90 lone C CA", "1 12000000 far C T"


def index(source, *options):
    return snpdex("index", "--variants-only", "-p", source, "-o", "x", *options).err


def annotate(*rows):
    index(write("known.vcf", sites_vcf(*KNOWN)))
    done = snpdex("annotate", "-x", "x", write("t.tsv", "\n".join(rows).replace(" ", "\t") + "\n"))
    return [line.split("\t") for line in done.out.splitlines()[1:]], done.err


@pytest.mark.parametrize(
    "header, rows, expected",
    [
        (
            "chromosome base_pair_location effect_allele other_allele ref_allele",
            ["1 70 T TG EA", "1 70 T TG OA", "1 50 A G #NA"],
            "ins del snp",
        ),
        ("#CHROM POS REF ALT PROVISIONAL_REF?", ["1 50 G A Y", "1 50 G A N"], "snp ."),
        ("chr rs ps n_miss allele1 allele0 af", ["1 x 50 3 A G 0.1"], "snp"),
        ("CHR BP A1 A2", ["1 1.2e+07 T C", "1 1.2000000E+07 T C"], "far far"),
    ],
)
def test_association_results(header, rows, expected):
    found, said = annotate(header, *rows)
    assert [row[-1] for row in found] == expected.split() and said.count("warning") == 0


def test_an_indel_of_unknown_order_is_not_guessed_in_silence():
    found, said = annotate("CHR BP A1 A2", "1 70 T TG", "1 90 CA C")
    assert [row[-1] for row in found] == [".", "lone"]
    assert "1 were taken for the one that is known. 1 are known as both" in said
    assert "2 indels may be insertions or deletions" in index("t.tsv")


@pytest.mark.parametrize("position", ["1.2E+06", "1.23457e+07", "1.20e+07", "1e-05"])
def test_a_position_that_may_be_rounded_is_refused(position):
    source = write("t.csv", f"chr,pos,ref,alt\n1,{position},A,G\n")
    assert "not a whole number" in refusal("index", "--variants-only", "-p", source, "-o", "x")


def test_numbers_come_back_unchanged_and_formulas_do_not():
    numbers = ["-0,02", "-Inf", "+1,5E-03", "-1.234,5", "-12%", "-nan"]
    found, _ = annotate("CHR POS REF ALT X", *(f"1 50 A G {x}" for x in [*numbers, "-1+A1", "-E1"]))
    assert [row[4] for row in found] == [*numbers, "%2D1+A1", "%2DE1"]


def passing(test, *variants):
    done = snpdex("annotate", "-x", "x", "-i", test, write("c.vcf", sites_vcf(*variants)))
    return [f"{record[0]}:{record[1]}" for record in records(done.out)]


def test_dbnsfp():
    rows = ["#chr pos(1-based) ref alt hg19_chr hg19_pos(1-based) pred score"]
    rows += ["1 10 A C 1 5 T;D 0.1;0.9", "1 10 A C 1 5 T 0.5", "1 20 A C 9 35 T 0.3"]
    source = write("t.tsv", "\n".join(rows).replace(" ", "\t") + "\n")
    said = index(source, "--fields", "pred,score", "--duplicates", "max")
    assert "different values (first: pred at 1:10)" in said
    assert passing("pred=D && score>0.8", "1 10 . A C", "1 20 . A C") == ["1:10"]
    index(source, "--fields", "score", "--columns", "pos=hg19_pos(1-based)")
    assert passing("score>0", "1 35 . A C", "9 35 . A C") == ["9:35"]


@pytest.mark.parametrize("field, expected", [("SpliceAI", ["1:10"]), ("Packed", [])])
def test_distances_are_not_scores(field, expected):
    rows = [
        f"1 {at} . A T {field}=T|G|0.00|{score}|0.00|0.00|31|0|-2|33"
        for at, score in [(10, 0.1), (10, 0.7), (20, 0.2)]
    ]
    source = write("s.vcf", sites_vcf(*rows, meta=info_lines(**{field: ". String"})))
    index(source, "--fields", field, "--duplicates", "max")
    assert passing(f"{field}>0.5", "1 10 . A T", "1 20 . A T") == expected


def test_picards_haplotype_map_is_a_panel(small):
    text = "@HD\tVN:1.5\n" + "".join(f"@SQ\tSN:c{i}\tLN:9\n" for i in range(4000))
    text += "#CHROMOSOME\tPOSITION\tNAME\tMAJOR_ALLELE\tMINOR_ALLELE\tMAF\tANCHOR_SNP\tPANELS\n"
    for i, s in enumerate(small.sites):
        major, minor = (s.ref, s.alt) if i % 2 else (s.alt, s.ref)
        text += f"{s.contig}\t{s.position}\t.\t{major}\t{minor}\t0.25\t\t\n"
    snpdex("index", "-r", small.reference, "-p", write("map.txt", text), "-o", "x")
    found = records(snpdex("genotype", "-x", "x", *small.mates).out)
    assert [record[3:5] for record in found] == [record[3:5] for record in small.records]
    assert [record[7] for record in found[:2]] == ["PANEL_AF=0.75", "PANEL_AF=0.25"]
