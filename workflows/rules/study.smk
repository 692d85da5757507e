rule score_samples:
    """Apply the polygenic scores."""
    input:
        vcf=result("cohort.vcf.gz"),
        weights=optional_files("scores"),
        against=optional_files("scores_against"),
    output:
        main=result("scores.tsv"),
        variants=result("score_variants.tsv.gz"),
    params:
        snpdex=SETTINGS["snpdex"],
        options=score_arguments,
    threads: SETTINGS["threads"]
    resources:
        mem_mb=megabytes("compare", score_memory),
        runtime=120,
    log:
        result("logs/score_samples.log"),
    benchmark:
        result("benchmarks/score_samples.tsv")
    conda:
        CONDA
    shell:
        "{params.snpdex:q} score {input.vcf:q} -t {threads} {params.options:q} "
        "-o {output.main:q} --log {output.variants:q} 2> {log:q}"


rule write_plink:
    """The cohort for PLINK."""
    input:
        vcf=result("cohort.vcf.gz"),
    output:
        main=result("cohort.bed"),
        sites=result("cohort.bim"),
        samples=result("cohort.fam"),
    params:
        snpdex=SETTINGS["snpdex"],
        options=["--pseudo-haploid"] * SETTINGS["pseudo_haploid"],
    threads: SETTINGS["threads"]
    resources:
        mem_mb=SETTINGS["memory_mb"].get("compare", 1000),
        runtime=120,
    log:
        result("logs/write_plink.log"),
    benchmark:
        result("benchmarks/write_plink.tsv")
    conda:
        CONDA
    shell:
        "{params.snpdex:q} merge {input.vcf:q} -t {threads} {params.options:q} "
        "-o {output.main:q} 2> {log:q}"


rule write_eigenstrat:
    """The cohort for EIGENSOFT and ADMIXTOOLS."""
    input:
        vcf=result("cohort.vcf.gz"),
    output:
        main=result("cohort.geno"),
        sites=result("cohort.snp"),
        samples=result("cohort.ind"),
    params:
        snpdex=SETTINGS["snpdex"],
        options=["--pseudo-haploid"] * SETTINGS["pseudo_haploid"],
    threads: SETTINGS["threads"]
    resources:
        mem_mb=SETTINGS["memory_mb"].get("compare", 1000),
        runtime=120,
    log:
        result("logs/write_eigenstrat.log"),
    benchmark:
        result("benchmarks/write_eigenstrat.tsv")
    conda:
        CONDA
    shell:
        "{params.snpdex:q} merge {input.vcf:q} -t {threads} {params.options:q} "
        "-o {output.main:q} 2> {log:q}"
