"""What bcftools makes of an annotation job, once both files are split and normalised for it."""
from helpers import read_text, records, run, write


def normalised(text, name, reference):
    """Write a sorted, split copy with bare contig names."""
    rows = [[row[0].removeprefix("chr"), *row[1:8]] for row in records(text)]
    header = [line for line in text.splitlines() if line.startswith("##INFO")]
    header += [f"##contig=<ID={contig}>" for contig in sorted({row[0] for row in rows})]
    body = "".join("\t".join([*row[:5], ".", ".", row[7]]) + "\n" for row in rows)
    plain = "\n".join(
        ["##fileformat=VCFv4.2", *header, "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO", body]
    )
    split = run(
        "bcftools", "norm", "-m-any", *(["-f", reference] if reference else []), stdin=plain
    ).out
    run("bcftools", "sort", "-Oz", "-o", name, "-T", ".", write("unsorted.vcf", split))
    run("bcftools", "index", "-f", name)
    return name


def values(path, fields):
    columns = "".join(f"\t%INFO/{field}" for field in fields)
    return sorted(
        run(
            "bcftools", "query", "-f", f"%CHROM\t%POS\t%REF\t%ALT{columns}\n", path
        ).out.splitlines()
    )


def both_answers(query, source, annotated, fields, reference=None):
    """Return each allele's values according to snpdex's output `annotated`, and to bcftools."""
    run(
        "bcftools",
        "annotate",
        "-c",
        ",".join(f"INFO/{field}" for field in fields),
        "-o",
        "theirs.vcf",
        "-a",
        normalised(read_text(source), "source.vcf.gz", reference),
        normalised(read_text(query), "query.vcf.gz", reference),
    )
    return values(normalised(annotated, "ours.vcf.gz", reference), fields), values(
        "theirs.vcf", fields
    )
