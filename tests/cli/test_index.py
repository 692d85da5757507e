"""References and panels in every form."""
import dataclasses
import gzip
import json
import os
import random
from pathlib import Path

import pytest
import simulation as sim
from helpers import genotypes, records, refusal, run, sites_vcf, snpdex, write


def calls(small, panel, reference=None):
    return snpdex("genotype", "-r", reference or small.reference, "-p", panel, *small.mates)


def test_the_same_inputs_give_the_same_bytes(small):
    for threads in (1, 3):
        snpdex("index", "-t", threads, "-r", small.reference, "-p", small.panel, "-o", "x")
        assert Path("x").read_bytes() == small.index.read_bytes()


def test_reference_forms(small):
    text = sim.fasta(small.genome)
    masked = "".join(
        f">{name} description\r\n{bases[:40].lower()}NNRY{bases[44:].lower()}\r\n\r\n"
        for name, bases in small.genome.items()
    )
    os.mkdir("locked")
    forms = {
        "gzip": gzip.compress(text.encode()),
        "bgzf": run("bgzip", stdin=text).stdout,
        "masked": masked.rstrip().encode(),
    }
    paths = [write(f"locked/{name}", content) for name, content in forms.items()]
    write("locked/masked.fai", "chr1\t5\t6\t7\t8\n")  # stale
    os.chmod("locked", 0o555)
    for path in paths:
        assert records(calls(small, small.panel, path).out) == small.records
    assert len(os.listdir("locked")) == 4


@pytest.mark.parametrize(
    "text, cause",
    [
        (">a\nACGT\n>a\nACGT\n", "line 3: a second sequence named 'a'"),
        (">a\nAC9T\n", "line 2: '9' is not a base"),
        ("", "holds no sequence"),
    ],
)
def test_bad_reference(small, text, cause):
    assert cause in refusal("index", "-r", write("r.fa", text), "-p", small.panel, "-o", "x")


def test_panel_forms(small):
    names = {"chr1": "NC_000001.11", "chrM": "MT"}
    moved = [dataclasses.replace(site, contig=names[site.contig]) for site in small.sites]
    random.Random(1).shuffle(moved)
    declared = sim.vcf(small.sites, {"someone": small.person}).replace(
        "#CHROM", "##contig=<ID=chr1>\n##contig=<ID=chrM>\n#CHROM"
    )
    for panel in (
        write("shuffled.vcf.gz", sim.vcf(moved)),
        write("samples.vcf", declared),
        write("p.bcf", run("bcftools", "view", "-Ob", stdin=declared).stdout),
        write("crlf.vcf", "\ufeff" + declared.replace("\n", "\r\n") + "\r\n"),
    ):
        assert records(calls(small, panel).out) == small.records


def test_alleles_of_one_position_are_joined_and_every_record_is_accounted_for(small):
    site = small.sites[small.truth.index("1/1")]
    third, fourth = sorted(set("ACGT") - {site.ref, site.alt})
    bases, at = small.genome["chr1"], site.position
    panel = write(
        "p.vcf",
        sites_vcf(
            f"1 {at} b {site.ref} {third},{fourth}",
            f"chr1 {at} a {site.ref}{bases[at]} {site.alt}{bases[at]}",
            f"1 10 del {bases[9:12]} {bases[9]}",
            f"1 20 sv {bases[19]} <DEL>",
            f"1 30 wrong {sim.reverse_complement(bases[29])} {bases[29]}",
            "1 99999 far A C",
            "7 5 elsewhere A C",
        ),
    )
    summary = snpdex("index", "-r", small.reference, "-p", panel, "-o", "x").err
    for part in (
        "7 records",
        "2 SNP records",
        "1 indels",
        "1 without an ALT",
        "1 skipped: REF mismatch",
        "1:30",
        "1 skipped: position outside",
        "1 skipped: contig not in the reference",
    ):
        assert part in summary
    [record] = records(snpdex("genotype", "-x", "x", *small.mates).out)
    alts = record[4].split(",")
    assert alts == sorted([site.alt, third, fourth])
    assert sorted(record[2].split(";")) == ["a", "b"]
    assert record[9].startswith("{0}/{0}:".format(alts.index(site.alt) + 1))
    assert "\tfound\t" in snpdex("lookup", "-x", "x", "del").out


def test_another_build_and_an_unusable_panel_are_errors(small):
    shifted = [dataclasses.replace(site, position=site.position + 7) for site in small.sites]
    for text, cause in (
        (sim.vcf(shifted), "another genome build"),
        (sites_vcf("9 5 . A C"), "no usable SNP site"),
        (sites_vcf(), "no usable SNP site"),
    ):
        assert cause in refusal("index", "-r", small.reference, "-p", write("p", text), "-o", "x")


def test_contig_names_that_vcf_cannot_hold(small):
    reference = write("r.fa", sim.fasta({**small.genome, "a,b": "ACGT" * 9}))
    assert run("bcftools", "view", stdin=calls(small, small.panel, reference).out).err == ""
    panel = write("p.vcf", sites_vcf("a,b 1 . A C"))
    assert "'a,b'" in refusal("index", "-r", reference, "-p", panel, "-o", "x")


def test_thousands_of_contigs():
    rng = random.Random(2)
    genome = {f"scaffold{i}": sim.random_bases(rng, 90) for i in range(3000)}
    sites = [
        sim.Site(name, 1, bases[0], sim.other_base(rng, bases[0])) for name, bases in genome.items()
    ]
    reads = {site.contig: site.alt + genome[site.contig][1:] for site in sites}
    done = snpdex(
        "genotype",
        "--ploidy",
        1,
        "-r",
        write("r.fa", sim.fasta(genome)),
        "-p",
        write("p.vcf", sim.vcf(sites)),
        write("reads.fa", sim.fasta(reads)),
    )
    assert genotypes(done.out) == ["1"] * 3000


def table(sites, header, row):
    return header + "".join(row.format(s=site, start=site.position - 1) for site in sites)


@pytest.mark.parametrize(
    "header, row, encoding",
    [
        (
            "chrom\tpos\tid\tref\talt\n",
            "{s.contig}\t{s.position}\t{s.name}\t{s.ref}\t{s.alt}\n",
            "utf-8",
        ),
        (
            "rsID,Chromosome,Position (hg19),Ref Allele,Alt_Allele\r\n",
            '{s.name},{s.contig},"{s.position:,}", {s.ref} ,{s.alt}\r\n',
            "utf-8-sig",
        ),
        (
            "Our panel;;;;\n;;;;\nCHR;BP;SNP;REF;ALT;Note\n",
            '"{s.contig}";{s.position}.0;{s.name};{s.ref};{s.alt};"a;""b""\nc"\n;;;;\n',
            "utf-16",
        ),
        (
            "#CHROM\tPOS\tID\tREF\tALT\r",
            "{s.contig}\t{s.position}\t{s.name}\t{s.ref}\t{s.alt}\r",
            "utf-16-be",
        ),
        (
            "track name=x\n",
            "{s.contig}\t{start}\t{s.position}\t{s.name}\t{s.ref}\t{s.alt}\n",
            "utf-8",
        ),
        (
            "#chrom\tstart\tend\tid\tref\talt\n",
            "{s.contig}\t{start}\t{s.position}\t{s.name}\t{s.alt}\t{s.ref}\n",
            "utf-8",
        ),
    ],
)
def test_tables(small, header, row, encoding):
    got = records(calls(small, write("p", table(small.sites, header, row).encode(encoding))).out)
    assert [record[:5] for record in got] == [record[:5] for record in small.records]
    assert [record[9][:3] for record in got] == small.truth


def test_swapped_alleles_are_counted(small):
    text = table(small.sites[:9], "chr,pos,ref,alt\n", "{s.contig},{s.position},{s.alt},{s.ref}\n")
    text += table(small.sites[9:], "", "{s.contig},{s.position},{s.ref},{s.alt}\n")
    done = calls(small, write("p.csv", text))
    assert "9 of them had REF and ALT swapped" in done.err
    assert genotypes(done.out) == small.truth


@pytest.mark.parametrize(
    "header, row, cause",
    [
        ("chr,pos,ref,alt\n", "{s.contig},{start},{s.ref},{s.alt}\n", "off by one"),
        (
            "chr,pos,ref,alt\n",
            "{s.contig},{s.position:.2E},{s.ref},{s.alt}\n",
            "line 4: the position",
        ),
        ("chr,pos,ref,alt\n", "{s.contig},{s.position},{s.ref}\n", "line 2: the ALT is missing"),
        ("chr,pos,ref\n", "{s.contig},{s.position},{s.ref}\n", "Line 1 has no ALT column"),
        ("chr,pos,pos,ref,alt\n", "", "two columns name the position"),
        ("", "{s.contig}\t{s.position}\t{s.position}\t.\t{s.ref}\t{s.alt}\n", "count from 0"),
    ],
)
def test_bad_tables(small, header, row, cause):
    panel = write("p.csv", table(small.sites, header, row))
    assert cause in refusal("index", "-r", small.reference, "-p", panel, "-o", "x")


def test_an_id_in_a_legacy_code_page_is_refused(small):
    panel = write("p.csv", "chr,pos,id,ref,alt\n1,5,café,A,C\n".encode("cp1252"))
    assert "line 2: the ID" in refusal("index", "-r", small.reference, "-p", panel, "-o", "x")


def test_info(small):
    info = json.loads(snpdex("info", small.index, "--json", "--verify").out)
    assert (info["format_version"], info["table"], info["sites"]) == (2, "fks", len(small.sites))
    assert info["sources"] == ["panel.vcf"] and info["verified"] and 0.8 < info["seed_load"] <= 1
    assert 0.9 < sum(info["section_bytes"].values()) / small.index.stat().st_size < 1
    assert "ref.fa" in snpdex("info", small.index).out


def test_lookup(small):
    site = small.sites[3]
    bases, at = small.genome["chr1"], site.position
    kmer = sim.reverse_complement(bases[at - 16 : at - 1] + site.alt + bases[at : at + 15])
    found = [
        site.name,
        f"1:{at}",
        f"chr1:{at}:{site.ref}:{site.alt}",
        f"1-{at}-{site.ref}-{site.alt}",
        kmer,
    ]
    missing = ["rs0", f"1:{at + 1}", f"1:{at}:{site.alt}:{site.ref}", "9:1", "A" * 31, 'a"b']
    rows = records(snpdex("lookup", "-x", small.index, *found, *missing).out)
    assert rows == [
        *(
            [q, "found", "chr1", str(at), site.name, site.ref, site.alt, f"AF={site.frequency}"]
            for q in found
        ),
        *([q, "not_found", *"......"] for q in missing),
    ]
    answers = json.loads(
        snpdex("lookup", "-x", small.index, "--json", stdin="\r\n".join(found + missing)).out
    )
    assert [(a["query"], a.get("ids")) for a in answers] == [
        *((q, [site.name]) for q in found),
        *((q, None) for q in missing),
    ]


def test_lookup_by_id_beyond_16384_shards():
    rows = [f"c{i % 50} {(i // 50 << 18) + 9} id{i % 19_000} A C" for i in range(20_000)]
    snpdex("index", "--variants-only", "-p", write("p.vcf", sites_vcf(*rows)), "-o", "x")
    found = records(snpdex("lookup", "-x", "x", "id999", "id18999").out)
    assert [(row[2], int(row[3]) >> 18) for row in found] == [
        ("c49", 19),
        ("c49", 399),
        ("c49", 379),
    ]
