rule index_panel:
    """Index the panel once, for all samples."""
    input:
        reference=config["reference"],
        panel=config["panel"],
    output:
        index=result("index/panel.snpdex"),
    params:
        snpdex=config["snpdex"],
    threads: config["threads"]
    resources:
        mem_mb=config["memory_mb"]["index"],
        runtime=60,
    log:
        result("logs/index_panel.log"),
    benchmark:
        result("benchmarks/index_panel.tsv")
    conda:
        "../envs/tools.yaml"
    shell:
        "{params.snpdex:q} index -t {threads} -r {input.reference:q} -p {input.panel:q} "
        "-o {output.index:q} 2> {log:q}"


rule count_lane:
    """Count one lane. The reference is read only for CRAM."""
    input:
        index=result("index/panel.snpdex"),
        reference=config["reference"],
        reads=lane_files,
    output:
        tallies=result("tallies/{sample}/{lane}.tallies"),
    params:
        snpdex=config["snpdex"],
        reads=lane_arguments,
    threads: config["threads"]
    resources:
        mem_mb=config["memory_mb"]["genotype"],
        runtime=120,
    log:
        result("logs/count_lane/{sample}/{lane}.log"),
    benchmark:
        result("benchmarks/count_lane/{sample}/{lane}.tsv")
    conda:
        "../envs/tools.yaml"
    shell:
        "{params.snpdex:q} genotype -t {threads} -x {input.index:q} -r {input.reference:q} "
        "--save-tallies {output.tallies:q} {params.reads:q} 2> {log:q}"


rule call_sample:
    """Call one sample from the tallies of all its lanes."""
    input:
        index=result("index/panel.snpdex"),
        tallies=sample_tallies,
    output:
        vcf=result("samples/{sample}.vcf.gz"),
        summary=result("samples/{sample}.json"),
    params:
        snpdex=config["snpdex"],
        sample=sample_arguments,
        tallies=lambda wildcards, input: [f"--tallies={name}" for name in input.tallies],
    threads: 1
    resources:
        mem_mb=config["memory_mb"]["genotype"],
        runtime=20,
    log:
        result("logs/call_sample/{sample}.log"),
    benchmark:
        result("benchmarks/call_sample/{sample}.tsv")
    conda:
        "../envs/tools.yaml"
    shell:
        "{params.snpdex:q} genotype -t {threads} -x {input.index:q} {params.sample:q} "
        "{params.tallies:q} -o {output.vcf:q} --summary {output.summary:q} 2> {log:q}"
