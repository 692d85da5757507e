rule count_pool:
    """Count the molecules of a pool's cells. The reference is read only for CRAM."""
    input:
        index=result("index/panel.snpdex"),
        reference=SETTINGS["reference"],
        barcodes=lambda wildcards: pool_files(wildcards, "barcodes"),
        reads=lambda wildcards: pool_files(wildcards, "reads_1", "reads_2"),
    output:
        counts=directory(result("pools/{pool}/counts")),
    wildcard_constraints:
        pool=FILE_KEY,
    params:
        snpdex=SETTINGS["snpdex"],
        reads=pool_read_arguments,
    threads: SETTINGS["threads"]
    resources:
        mem_mb=megabytes("genotype", cells_memory),
        runtime=240,
    log:
        result("logs/count_pool/{pool}.log"),
    benchmark:
        result("benchmarks/count_pool/{pool}.tsv")
    conda:
        CONDA
    shell:
        "{params.snpdex:q} cells -t {threads} -x {input.index:q} -r {input.reference:q} "
        "--barcodes {input.barcodes:q} {params.reads:q} -o {output.counts:q} 2> {log:q}"


rule demux_pool:
    """Give each cell its donor."""
    input:
        counts=result("pools/{pool}/counts"),
        donors=lambda wildcards: pool_files(wildcards, "donors"),
    output:
        donors=result("pools/{pool}/donor_ids.tsv"),
        genotypes=result("pools/{pool}/donors.vcf.gz"),
        html=result("pools/{pool}/report.html"),
    wildcard_constraints:
        pool=FILE_KEY,
    params:
        snpdex=SETTINGS["snpdex"],
        options=pool_donor_arguments,
    threads: SETTINGS["threads"]
    resources:
        mem_mb=megabytes("compare", demux_memory),
        runtime=60,
    log:
        result("logs/demux_pool/{pool}.log"),
    benchmark:
        result("benchmarks/demux_pool/{pool}.tsv")
    conda:
        CONDA
    shell:
        "{params.snpdex:q} demux {input.counts:q} -t {threads} {params.options:q} "
        "-o {output.donors:q} --genotypes-out {output.genotypes:q} --report {output.html:q} 2> {log:q}"
