"""cells and demux."""
import collections
import json
import os
import random
from pathlib import Path

import pytest
import simulation as sim
from helpers import read_text, records, refusal, run, snpdex, write

A, B, C = "ACGTACGTACGTACGT", "ACGTACGTACGTACCC", "TTGGCCAATTGGCCAA"
OLIGO = "AAGCAGTGGTATCAACGCAGAGTACATGGG"


def matrix(folder, tag):
    _, _, size, *lines = read_text(f"{folder}/cellSNP.tag.{tag}.mtx").splitlines()
    sites = [record[1] for record in records(read_text(f"{folder}/cellSNP.base.vcf.gz"))]
    cells = read_text(f"{folder}/cellSNP.samples.tsv").split()
    assert size == f"{len(sites)}\t{len(cells)}\t{len(lines)}"
    entries = [[int(number) for number in line.split("\t")] for line in lines]
    assert entries == sorted(entries)
    return {(int(sites[s - 1]), cells[c - 1][:16]): count for s, c, count in entries}


def cdna(small, site, base, before=40):
    bases, at = small.genome["chr1"], small.sites[site].position
    base = getattr(small.sites[site], base, base)
    return bases[at - 1 - before : at - 1] + base + bases[at : at + 89 - before]


def fastq_pair(rows):
    for mate in (1, 2):
        reads = [(f"r{i}", row[mate - 1], "F" * len(row[mate - 1])) for i, row in enumerate(rows)]
        write(f"R{mate}.fq", sim.fastq(reads))
    return ["-1", "R1.fq", "-2", "R2.fq"]


def cells(small, *arguments, status=0):
    write("barcodes.tsv", f"{C}-1\n{B}-1\n{A}-1\n")
    command = ["cells", "-x", small.index, "--barcodes", "barcodes.tsv", "-o", "out", *arguments]
    return refusal(*command, status=status) if status else snpdex(*command).err


def test_molecules_are_counted_once_whatever_their_reads(small):
    other = next(b for b in "ACGT" if b not in (small.sites[0].ref, small.sites[0].alt))
    rows = [
        *[(A + "AAAAAAAAAAAA", cdna(small, 0, "alt", before)) for before in (10, 40, 70)],
        (A + "AAAAAAAAAAAA", cdna(small, 0, "ref")),  # outvoted
        (A + "AAAAAAAAAAAC", cdna(small, 0, "alt")),  # an error in the UMI
        ("N" + A[1:] + "CCCCCCCCCCCC", cdna(small, 0, "ref")),
        ("G" + A[1:] + "GGGGGGGGGGGG", sim.reverse_complement(cdna(small, 0, "ref"))),
        (A[:14] + "CT" + "TTTTTTTTTTTT", cdna(small, 0, "ref")),  # as near to A as to B
        (B + "AAAAAAAAAAAA", cdna(small, 0, other)),
        (B + "CCCCCCCCCCCC", cdna(small, 0, "ref")),
        (B + "CCCCCCCCCCCC", cdna(small, 0, "alt")),  # a tie
        (B + "AAAAAAAAAAAA", OLIGO + cdna(small, 1, "alt", 1)[:60]),
        ("GGGGGGGGCCCCCCCC" + "AAAAAAAAAAAA", cdna(small, 1, "alt")),
    ]
    cells(small, "--layout", "10x-v3", *fastq_pair(rows))
    first, second = (site.position for site in small.sites[:2])
    assert matrix("out", "DP") == {(first, A): 3, (second, B): 1}
    assert matrix("out", "AD") == {(first, A): 1, (second, B): 1}
    assert matrix("out", "OTH") == {(first, B): 1}
    assert records(read_text("out/cellSNP.base.vcf.gz"))[0][7] == "AD=1;DP=3;OTH=1"
    assert read_text("out/cellSNP.samples.tsv").split() == [B + "-1", A + "-1", C + "-1"]
    summary = json.loads(read_text("out/summary.json"))
    assert summary["of_those_with_corrected_barcodes"] == 2
    for option in ("--min-count=2", "--min-maf=0.2"):
        cells(small, "--layout", "C16U12", option, *fastq_pair(rows))
        assert matrix("out", "DP") == {(first, A): 3}


def test_many_molecules_equal_a_simple_count_on_any_threads(small):
    rng, rows, expected = random.Random(1), [], collections.Counter()
    for number in range(9000):
        cell, site = rng.choice([A, C]), rng.choice([0, 0, 0, rng.randrange(40)])
        umi = "".join("ACGT"[number >> 2 * i & 3] for i in range(7)) * 2  # two bases apart
        expected[small.sites[site].position, cell] += 1
        rows += [(cell + "TT" + umi, cdna(small, site, "alt"))] * rng.choice([1, 2, 5])
    rows += rows[:1] * 600
    rng.shuffle(rows)
    for threads in (1, 3):
        cells(small, "--layout", "C16X2U14", "-t", threads, *fastq_pair(rows))
        assert matrix("out", "AD") == expected


def test_tags_with_and_without_umis(small):
    def sam(*rows):
        lines = [
            f"r{i}\t{flag}\t*\t0\t0\t*\t*\t0\t0\t{cdna(small, 0, 'alt')}\t{'F' * 90}\t{tags}\n"
            for i, (flag, tags) in enumerate(rows)
        ]
        return write("reads.sam", "@HD\tVN:1.6\n" + "".join(lines))

    at, cell = small.sites[0].position, f"CB:Z:{A}-1"
    with_umis = [(1028, f"{cell}\tUB:Z:AAAA"), (4, f"{cell}\tUB:Z:CCCC"), (4, cell)]
    cells(small, sam(*with_umis, (4, f"CB:Z:{A}-2\tUB:Z:GGGG"), (4, "UB:Z:TTTT")))
    assert matrix("out", "AD") == {(at, A): 2}
    assert "no read has the tag UB" in cells(small, sam((1028, cell), *[(4, cell)] * 3))
    assert matrix("out", "AD") == {(at, A): 3}
    sam((4, f"XC:Z:T{A[1:]}\tXM:Z:AAAA"), (4, f"XC:Z:{A}\tXM:Z:AAAA"))
    run("rm", "-r", "out")
    assert "--cell-tag" in cells(small, "reads.sam", status=1)
    cells(small, "reads.sam", "--cell-tag", "XC", "--umi-tag", "XM")
    assert matrix("out", "AD") == {(at, A): 1}


def test_each_mistake_is_named(small):
    read = cdna(small, 0, "alt")
    for layout, row, cause in [
        ("10x-v3", (read, A + "A" * 12), "R1 and R2 are exchanged"),
        ("10x-v3", (A + "A" * 10, read), "up to 26 bases, but --layout 10x-v3 needs 28"),
        ("10x-v3", ("GATCGATC" + A + "A" * 12, read), "lie 8 bases later"),
        ("drop-seq", (A + "A" * 12, read), "has 16 bases, but --layout drop-seq has 12"),
        ("10x-v3", ("GA" * 14, read), "barcodes.tsv: only 0 of the first 50 reads"),
    ]:
        assert cause in cells(small, "--layout", layout, *fastq_pair([row] * 50), status=1)
    assert "is none of" in cells(small, "--layout", "v9", *fastq_pair([row]), status=2)
    assert "needs --layout" in cells(small, *fastq_pair([row]), status=2)
    short = fastq_pair([(A + "A" * 12, read[20:70])])
    assert "--sensitive" in cells(small, "--layout", "10x-v3", *short)


@pytest.fixture(scope="module")
def pool(tmp_path_factory):
    """Four donors, of whom the first two are sisters, with 5% of ambient RNA."""
    folder, rng = tmp_path_factory.mktemp("pool"), random.Random(2)
    sites = sim.spaced_sites(rng, {"chr1": sim.random_bases(rng, 1_500_000)}, 1000)
    parents = [sim.founder(rng, sites) for _ in range(2)]
    people = [sim.daughter(rng, *parents) for _ in "AB"] + [sim.founder(rng, sites) for _ in "CD"]
    truth, counts = {}, collections.defaultdict(lambda: [0, 0])
    for cell in range(600):
        owners = rng.sample(range(4), 2 if cell % 20 == 0 else 1)
        truth[f"cell{cell}"] = "doublet" if len(owners) > 1 else "ABCD"[owners[0]]
        for _ in range(200 * len(owners)):
            site = rng.randrange(len(sites))
            person = people[rng.choice(owners if rng.random() > 0.05 else range(4))]
            counts[site + 1, cell + 1][rng.choice(person[site])] += 1
    for tag, value in (("AD", lambda count: count[1]), ("DP", sum)):
        lines = [f"{s} {c} {value(count)}\n" for (s, c), count in counts.items() if value(count)]
        banner = "%%MatrixMarket matrix coordinate integer general\n"
        banner += f"{len(sites)} 600 {len(lines)}\n"
        write(folder / f"cellSNP.tag.{tag}.mtx", banner + "".join(lines))
    write(folder / "cellSNP.base.vcf", sim.vcf(sites))
    write(folder / "cellSNP.samples.tsv", "\n".join(truth) + "\n")
    for names in ("ABCD", "BC"):
        write(folder / f"{names}.vcf", sim.vcf(sites, {n: people["ABCD".index(n)] for n in names}))
    return folder, truth


def demux(pool, *options):
    folder, truth = pool
    done = snpdex("demux", folder, *options)
    heading, *rows = (line.split("\t") for line in done.out.splitlines())
    assert heading[:5] == ["cell", "donor_id", "prob_max", "prob_doublet", "n_vars"]
    done.found = collections.Counter((truth[row[0]], row[1]) for row in rows)
    return done


def test_donors_with_their_genotypes(pool):
    done = demux(pool, "--donors", pool[0] / "ABCD.vcf")
    assert sum(done.found[name, name] for name in "ABCD") >= 560
    assert done.found["doublet", "doublet"] >= 24 and "warning" not in done.err
    assert 4 < float(done.err.split("about ")[1].split("%")[0]) < 7


def test_the_sister_of_a_listed_donor_does_not_get_her_name(pool):
    done = demux(pool, "--donors", pool[0] / "BC.vcf")
    assert sum(done.found[true, given] for true in "AD" for given in "BC") <= 3
    assert done.found["B", "B"] + done.found["C", "C"] >= 250 and "not listed" in done.err


@pytest.mark.parametrize("known", [False, True])
def test_learnt_donors_can_be_matched_to_people(pool, known):
    options = ["-n", 4, *["--donors", pool[0] / "BC.vcf"] * known]
    done = demux(pool, *options, "-t", 1, "--genotypes-out", "learnt.vcf.gz")
    assert demux(pool, *options, "-t", 3).out == done.out and "warning" not in done.err
    pairs = records(snpdex("compare", "learnt.vcf.gz", "--against", pool[0] / "ABCD.vcf").out)
    same = [(b[-1], a.split(":")[-1]) for a, b, verdict, *_ in pairs if verdict == "same"]
    assert len(same) == 4 and sum(done.found[pair] for pair in same) >= 555


def test_a_wrong_number_of_donors_is_noticed(pool):
    assert "-n too low" in demux(pool, "-n", 3).err
    done = demux(pool, "--donors", pool[0] / "ABCD.vcf", "-n", 3)
    assert len({given for _, given in done.found} - {"doublet", "unassigned"}) == 3


def test_damaged_counts_and_foreign_genotypes_are_refused(pool):
    run("cp", "-r", pool[0], "counts")
    moved = read_text("counts/BC.vcf").replace("chr1", "chr2")
    assert "has 0 of the" in refusal("demux", "counts", "--donors", write("d.vcf", moved))
    text = read_text("counts/cellSNP.tag.DP.mtx")
    write("counts/cellSNP.tag.DP.mtx", text[: text.index("\n", 9000) + 1])
    assert "DP.mtx: has fewer entries" in refusal("demux", "counts", "-n", 2, "-o", "out.tsv")
    write("counts/cellSNP.samples.tsv", "one\n")
    assert "DP.mtx: line 2" in refusal("demux", "counts", "-n", 2)
    os.remove("counts/cellSNP.base.vcf")
    assert "cellSNP.base.vcf" in refusal("demux", "counts", "-n", 2)
    assert "must be auto" in refusal("demux", Path("counts"), "-n", "few", status=2)


def test_a_title_among_the_barcodes_is_no_cell(small):
    listed = write("barcodes.tsv", f"Pool 7\n{A}-1\n{B}-1\n")
    command = ["cells", "-x", small.index, "--barcodes", listed, "-o", "out", write("r.sam", "")]
    assert "barcodes.tsv: 'Pool' is not made of bases" in refusal(*command)


def right(done):
    """Singlets under the name that most of their donor's have."""
    return sum(max(n for (true, _), n in done.found.items() if true == name) for name in "ABCD")


@pytest.mark.parametrize("options", [[], ["-n", "auto"], ["-n", 7]])
def test_the_number_of_donors_is_found_even_with_sisters(pool, options):
    done = demux(pool, *options, "--genotypes-out", "learnt.vcf")
    assert len({given for _, given in done.found} - {"doublet", "unassigned"}) == 4
    assert right(done) >= 555 and "too low" not in done.err
    assert ("3 of the 7 stay empty" in done.err) == (7 in options)
    sites = records(read_text("learnt.vcf"))
    assert {cell[:3] for site in sites for cell in site[13:]} <= {"./."}
    both = [site for site in sites if site[6] == "BothAlleles"]
    assert both and {cell[:3] for site in both for cell in site[9:]} == {"./."}


def write_people(pool, more):
    """The four donors among other people, each of whom is a function of a site's four calls."""
    lines = read_text(pool[0] / "ABCD.vcf").splitlines()
    rows = (
        [line, *more]
        if line.startswith("#CHROM")
        else [line]
        if line.startswith("#")
        else [line, *(call(line.split("\t")[9:]) for call in more.values())]
        for line in lines
    )
    return write("people.vcf", "".join("\t".join(row) + "\n" for row in rows))


def test_a_few_donors_among_a_biobank(pool):
    rng = random.Random(3)
    others = {f"x{i}": lambda calls: rng.choice(["0/0", "0/1", "0/1", "1/1"]) for i in range(150)}
    done = demux(pool, "--donors", write_people(pool, others))
    assert "4 donors among 154 people" in done.err
    assert done.out == demux(pool, "--donors", pool[0] / "ABCD.vcf").out


def test_twins_are_one_donor_with_both_names(pool):
    done = demux(pool, "--donors", write_people(pool, {"twin": lambda calls: calls[2]}))
    assert "C and twin have the same genotypes" in done.err and done.found["C", "C+twin"] >= 125


def test_channels_share_their_donors_and_keep_their_cells_apart(pool):
    for channel in ("monday", "friday"):
        Path(channel).mkdir()
        run("cp", "-r", pool[0], f"{channel}/counts")
    write(
        "friday/counts/cellSNP.base.vcf",
        read_text(pool[0] / "cellSNP.base.vcf").replace("chr1", "1"),
    )
    rows = records(snpdex("demux", "monday/counts", "friday/counts", "-n", 4).out)[1:]
    assert [row[0] for row in rows[::600]] == ["monday_cell0", "friday_cell0"]
    assert [row[1] for row in rows[:600]] == [row[1] for row in rows[600:]]
    assert len({row[1] for row in rows} - {"doublet", "unassigned"}) == 4
    assert "given twice" in refusal("demux", "monday/counts", "./monday/counts", status=2)
    write(
        "friday/counts/cellSNP.base.vcf",
        read_text(pool[0] / "cellSNP.base.vcf").replace("chr1", "2"),
    )
    assert "another genome build" in refusal("demux", "monday/counts", "friday/counts")


def sam(small, path, rows, sample="s"):
    """Each row is an allele and tags."""
    lines = (
        f"r{i}\t4\t*\t0\t0\t*\t*\t0\t0\t{cdna(small, 0, base, 20 + i)}\t{'F' * 90}\t{tags}\n"
        for i, (base, tags) in enumerate(rows)
    )
    return write(path, f"@HD\tVN:1.6\n@RG\tID:a\tSM:{sample}\n" + "".join(lines))


def test_a_file_for_each_cell(small):
    files = [
        sam(small, "B2.sam", [("alt", "RG:Z:a")] * 3),
        sam(small, "A1.sam", [("ref", "RG:Z:a")]),
    ]
    command = ["cells", "-x", small.index, "-o"]
    snpdex(*command, "out", *files)
    at = small.sites[0].position
    assert matrix("out", "DP") == {(at, "B2"): 3, (at, "A1"): 1}
    assert matrix("out", "AD") == {(at, "B2"): 3}
    droplets = sam(small, "10x.sam", [("ref", f"CB:Z:{A}"), ("ref", f"CB:Z:{B}")])
    assert "List them with --barcodes" in refusal(*command, "other", droplets, files[0])


@pytest.mark.parametrize("row", ["GRCh38,{}-1", '"7","{}-1"', "day3_{}-1", "{}-1_2", "{}.1"])
def test_barcodes_as_other_tools_list_them(small, row):
    reads = sam(small, "a.sam", [("alt", f"CB:Z:{A}-1"), ("ref", f"CB:Z:{C}-1")])
    listed = write("list.csv", "genome,barcode\n" + "".join(row.format(b) + "\n" for b in (A, C)))
    snpdex("cells", "-x", small.index, "--barcodes", listed, reads, "-o", "out")
    assert list(matrix("out", "DP").values()) == [1, 1]


def test_two_libraries_are_not_joined_in_silence(small):
    files = [sam(small, f"{day}.sam", [("alt", f"CB:Z:{A}-1")], day) for day in ("mon", "fri")]
    assert "several libraries" in cells(small, *files)
    merged = write("list.txt", f"mon_{A}-1\nfri_{B}-1\n")
    command = ["cells", "-x", small.index, "--barcodes", merged, files[0], "-o", "other"]
    assert "several samples" in refusal(*command)


@pytest.mark.parametrize(
    "kind, attributes, said",
    [
        ("CDS", "Parent=t", "1 transcripts have no exon lines"),
        ("SO:0000147", "Parent=t", "1 splice"),
        ("exon", 'gene_id "A;1"; transcript_id "A;1.1";', "1 splice"),
    ],
)
def test_gene_models_as_plant_annotations_have_them(small, kind, attributes, said):
    rows = [f"chr1 x {kind} {at} {at + 99} . + ." for at in (101, 301)]
    rows += ["chr1 x gene 101 400 . + .", "chrM x exon 5950 6030 . + ."]
    genes = write(
        "genes.gff", "".join(row.replace(" ", "\t") + f"\t{attributes}\n" for row in rows)
    )
    done = snpdex("index", "-r", small.reference, "-p", small.panel, "--genes", genes, "-o", "x")
    for text in (said, " 1 splice junction", "across the origin", "lines not used: 1 gene"):
        assert text in done.err
