rule list_samples:
    """Write the sheet in the forms that the later rules read."""
    input:
        vcfs=each_sample("samples/{}.vcf.gz"),
    output:
        vcfs=result("cohort/vcfs.txt"),
        people=result("cohort/people.tsv"),
        sheet=result("cohort/samples.json"),
    params:
        sheet=sheet_as_json,
    threads: 1
    resources:
        mem_mb=200,
        runtime=5,
    log:
        result("logs/list_samples.log"),
    benchmark:
        result("benchmarks/list_samples.tsv")
    conda:
        "../envs/tools.yaml"
    script:
        "../scripts/list_samples.py"


rule merge_samples:
    """All files have the same sites. A site passes if it does in any sample."""
    input:
        vcfs=each_sample("samples/{}.vcf.gz"),
        listed=result("cohort/vcfs.txt"),
    output:
        vcf=result("cohort/merged.vcf.gz"),
    threads: config["threads"]
    resources:
        mem_mb=config["memory_mb"]["compare"],
        runtime=120,
    log:
        result("logs/merge_samples.log"),
    benchmark:
        result("benchmarks/merge_samples.tsv")
    conda:
        "../envs/tools.yaml"
    shell:
        "(ulimit -n $(ulimit -Hn) || true; "
        "if [ $(wc -l < {input.listed:q}) = 1 ]; then cat \"$(cat {input.listed:q})\"; "
        "else bcftools merge --no-version --threads {threads} --no-index -F x -Oz "
        "-l {input.listed:q}; fi) > {output.vcf:q} 2> {log:q}"


rule index_annotation:
    """Index one annotation source."""
    input:
        source=lambda wildcards: annotation(wildcards)["source"],
        reference=config["reference"],
    output:
        index=result("index/annotation{source}.snpdex"),
    params:
        snpdex=config["snpdex"],
        fields=lambda wildcards: ",".join(["ID", *annotation(wildcards)["fields"]]),
    threads: config["threads"]
    resources:
        mem_mb=config["memory_mb"]["index"],
        runtime=120,
    log:
        result("logs/index_annotation/{source}.log"),
    benchmark:
        result("benchmarks/index_annotation/{source}.tsv")
    conda:
        "../envs/tools.yaml"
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
        snpdex=config["snpdex"],
        indexes=lambda wildcards, input: [f"--index={name}" for name in input.indexes],
        fields=annotation_fields,
    threads: config["threads"]
    resources:
        mem_mb=config["memory_mb"]["compare"],
        runtime=60,
    log:
        result("logs/annotate_cohort.log"),
    benchmark:
        result("benchmarks/annotate_cohort.tsv")
    conda:
        "../envs/tools.yaml"
    shell:
        "({params.snpdex:q} annotate -t {threads} {params.indexes:q} {params.fields:q} "
        "-o {output.vcf:q} {input.vcf:q} && bcftools index {output.vcf:q}) 2> {log:q}"


rule compare_samples:
    """Compare every pair, and hold the verdicts against the sheet."""
    input:
        vcf=result("cohort/merged.vcf.gz"),
        people=result("cohort/people.tsv"),
    output:
        pairs=result("pairs.tsv"),
    params:
        snpdex=config["snpdex"],
    threads: config["threads"]
    resources:
        mem_mb=config["memory_mb"]["compare"],
        runtime=60,
    log:
        result("logs/compare_samples.log"),
    benchmark:
        result("benchmarks/compare_samples.tsv")
    conda:
        "../envs/tools.yaml"
    shell:
        "{params.snpdex:q} compare -t {threads} --expect {input.people:q} -o {output.pairs:q} "
        "{input.vcf:q} 2> {log:q}"
