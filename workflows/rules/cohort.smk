rule list_samples:
    """Write the sheet in the forms that the later rules read."""
    input:
        vcfs=each_sample("samples/{}.vcf.gz"),
        summaries=each_sample("samples/{}.json"),
    output:
        vcfs=result("cohort/vcfs.txt"),
        people=result("cohort/people.tsv"),
        sheet=result("cohort/samples.json"),
        summaries=result("cohort/summaries.json"),
    params:
        sheet=sheet_as_json,
        logs=sample_logs,
    threads: 1
    resources:
        mem_mb=200,
        runtime=5,
    log:
        result("logs/list_samples.log"),
    benchmark:
        result("benchmarks/list_samples.tsv")
    conda:
        CONDA
    script:
        "../scripts/list_samples.py"


rule merge_samples:
    """A site passes if it does in any sample, and FT has each sample's own filter."""
    input:
        vcfs=each_sample("samples/{}.vcf.gz"),
        listed=result("cohort/vcfs.txt"),
    output:
        vcf=result("cohort/merged.vcf.gz"),
    params:
        snpdex=SETTINGS["snpdex"],
    threads: SETTINGS["threads"]
    resources:
        mem_mb=min(1000, 300 + len(SAMPLES)),
        runtime=120,
    log:
        result("logs/merge_samples.log"),
    benchmark:
        result("benchmarks/merge_samples.tsv")
    conda:
        CONDA
    shell:
        "{params.snpdex:q} merge -t {threads} --list {input.listed:q} -o {output.vcf:q} 2> {log:q}"


rule index_annotation:
    """Index one annotation source, which may be in many files."""
    input:
        source=lambda wildcards: as_list(annotation(wildcards)["source"]),
        reference=SETTINGS["reference"],
    output:
        index=result("index/annotation{source}.snpdex"),
    wildcard_constraints:
        source="[0-9]+",
    params:
        snpdex=SETTINGS["snpdex"],
        fields=lambda wildcards: ",".join(["ID", *annotation(wildcards)["fields"]]),
    threads: SETTINGS["threads"]
    resources:
        mem_mb=megabytes("index", annotation_index_memory),
        runtime=120,
    log:
        result("logs/index_annotation/{source}.log"),
    benchmark:
        result("benchmarks/index_annotation/{source}.tsv")
    conda:
        CONDA
    shell:
        "{params.snpdex:q} index -t {threads} --variants-only -r {input.reference:q} "
        "-p {input.source:q} --fields {params.fields:q} -o {output.index:q} 2> {log:q}"


rule annotate_cohort:
    """Add IDs and fields. Without a source, only the panel's IDs are there."""
    input:
        vcf=result("cohort/merged.vcf.gz"),
        indexes=annotation_indexes,
    output:
        vcf=result("cohort.vcf.gz"),
        tabix=result("cohort.vcf.gz.csi"),
    params:
        snpdex=SETTINGS["snpdex"],
        indexes=lambda wildcards, input: ["--index=%s" % name for name in input.indexes],
        fields=annotation_fields,
    threads: SETTINGS["threads"]
    resources:
        mem_mb=SETTINGS["memory_mb"].get("compare", 1000),
        runtime=60,
    log:
        result("logs/annotate_cohort.log"),
    benchmark:
        result("benchmarks/annotate_cohort.tsv")
    conda:
        CONDA
    shell:
        "{params.snpdex:q} annotate -t {threads} {params.indexes:q} {params.fields:q} "
        "-o {output.vcf:q} --write-index {input.vcf:q} 2> {log:q}"


rule compare_samples:
    """Compare every pair, and hold the verdicts against the sheet."""
    input:
        unpack(compared_files),
    output:
        pairs=result("pairs.tsv"),
        samples=result("samples.tsv"),
        findings=result("findings.json"),
    params:
        snpdex=SETTINGS["snpdex"],
        options=compare_arguments,
    threads: SETTINGS["threads"]
    resources:
        mem_mb=megabytes("compare", cohort_memory),
        runtime=60,
    log:
        result("logs/compare_samples.log"),
    benchmark:
        result("benchmarks/compare_samples.tsv")
    conda:
        CONDA
    shell:
        "{params.snpdex:q} compare {input.vcf:q} -t {threads} --expect {input.people:q} "
        "{params.options:q} --summaries {input.summaries:q} -o {output.pairs:q} "
        "--samples-out {output.samples:q} --findings {output.findings:q} 2> {log:q}"
