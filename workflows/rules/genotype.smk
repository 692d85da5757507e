rule index_panel:
    """Index the panel once, for all samples."""
    input:
        reference=SETTINGS["reference"],
        panel=SETTINGS["panel"],
        genes=optional_files("genes"),
    output:
        index=result("index/panel.snpdex"),
    params:
        snpdex=SETTINGS["snpdex"],
        options=switches("indels", "sensitive") + file_options("genes"),
    threads: SETTINGS["threads"]
    resources:
        mem_mb=megabytes("index", index_memory),
        runtime=60,
    log:
        result("logs/index_panel.log"),
    benchmark:
        result("benchmarks/index_panel.tsv")
    conda:
        CONDA
    shell:
        "{params.snpdex:q} index -t {threads} -r {input.reference:q} -p {input.panel:q} "
        "{params.options:q} -o {output.index:q} 2> {log:q}"


rule count_lane:
    """Count one lane, or with `dedup` all of a sample's. The reference is read only for CRAM.

    Bad reads leave empty outputs here and in call_sample, for check_samples to report.
    """
    input:
        index=result("index/panel.snpdex"),
        reference=SETTINGS["reference"],
        reads=lane_files,
        primers=optional_files("primers"),
    output:
        tallies=result("tallies/{sample}/{lane}.tallies"),
    wildcard_constraints:
        sample=FILE_KEY,
        lane="[0-9a-f]+",
    params:
        snpdex=SETTINGS["snpdex"],
        reads=lane_arguments,
        go_on=str(STANDALONE).lower(),
    threads: SETTINGS["threads"]
    resources:
        mem_mb=megabytes("genotype", genotype_memory),
        runtime=120,
    log:
        result("logs/count_lane/{sample}/{lane}.log"),
    benchmark:
        result("benchmarks/count_lane/{sample}/{lane}.tsv")
    conda:
        CONDA
    shell:
        "{params.snpdex:q} genotype -t {threads} -x {input.index:q} -r {input.reference:q} "
        "--save-tallies {output.tallies:q} {params.reads:q} 2> {log:q} || "
        "(test $? = 1 && {params.go_on} && : > {output.tallies:q})"


rule call_sample:
    """Call one sample from the tallies of all its lanes."""
    input:
        index=result("index/panel.snpdex"),
        tallies=lambda wildcards: tallies_of(wildcards.sample),
    output:
        vcf=result("samples/{sample}.vcf.gz"),
        summary=result("samples/{sample}.json"),
    wildcard_constraints:
        sample=FILE_KEY,
    params:
        snpdex=SETTINGS["snpdex"],
        sample=sample_arguments,
        tallies=lambda wildcards, input: ["--tallies=%s" % name for name in input.tallies],
    threads: 1
    resources:
        mem_mb=megabytes("genotype", genotype_memory),
        runtime=20,
    log:
        result("logs/call_sample/{sample}.log"),
    benchmark:
        result("benchmarks/call_sample/{sample}.tsv")
    conda:
        CONDA
    shell:
        "for lane in {input.tallies:q}; do test -s \"$lane\" || "
        "{{ : > {output.vcf:q} > {output.summary:q} > {log:q}; exit 0; }}; done; "
        "{params.snpdex:q} genotype -t {threads} -x {input.index:q} {params.sample:q} "
        "{params.tallies:q} -o {output.vcf:q} --summary {output.summary:q} 2> {log:q}"
