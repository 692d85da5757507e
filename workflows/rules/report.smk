rule write_report:
    """One HTML file, and the same facts as MultiQC custom content."""
    input:
        sheet=result("cohort/samples.json"),
        pairs=result("pairs.tsv"),
        summaries=each_sample("samples/{}.json"),
    output:
        html=result("report.html"),
        samples=result("multiqc/snpdex_samples_mqc.json"),
        pairs=result("multiqc/snpdex_pairs_mqc.json"),
    params:
        max_contamination=config["max_contamination"],
    threads: 1
    resources:
        mem_mb=config["memory_mb"]["compare"],
        runtime=10,
    log:
        result("logs/write_report.log"),
    benchmark:
        result("benchmarks/write_report.tsv")
    conda:
        "../envs/tools.yaml"
    script:
        "../scripts/report.py"


rule check_swaps:
    """Fail if there is a swap, but only once the report is there to read."""
    input:
        pairs=result("pairs.tsv"),
        html=result("report.html"),
    output:
        flag=result("no_swaps.txt"),
    threads: 1
    resources:
        mem_mb=200,
        runtime=5,
    log:
        result("logs/check_swaps.log"),
    benchmark:
        result("benchmarks/check_swaps.tsv")
    conda:
        "../envs/tools.yaml"
    shell:
        "if grep $'\\tswap$' {input.pairs:q} > {log:q}; then "
        "echo 'Samples are swapped: see' {input.html:q} >&2; exit 1; fi; "
        "echo 'No swap was found.' > {output.flag:q}"
