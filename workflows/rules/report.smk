rule write_report:
    """One HTML file, and the same facts as MultiQC custom content."""
    input:
        unpack(compared_files),
        summaries=result("cohort/summaries.json"),
    output:
        html=result("report.html"),
        samples=result("multiqc/snpdex_samples_mqc.json"),
        pairs=result("multiqc/snpdex_pairs_mqc.json"),
    params:
        snpdex=SETTINGS["snpdex"],
        options=file_options("pedigree", "ancestry", "against"),
        max_contamination=SETTINGS["max_contamination"],
        multiqc=lambda wildcards, output: os.path.dirname(output.samples),
    threads: SETTINGS["threads"]
    resources:
        mem_mb=megabytes("compare", cohort_memory),
        runtime=60,
    log:
        result("logs/write_report.log"),
    benchmark:
        result("benchmarks/write_report.tsv")
    conda:
        CONDA
    shell:
        "{params.snpdex:q} compare {input.vcf:q} -t {threads} --expect {input.people:q} "
        "{params.options:q} --summaries {input.summaries:q} --report {output.html:q} "
        "--max-contamination {params.max_contamination} --multiqc {params.multiqc:q} 2> {log:q}"


rule check_samples:
    """Fail if a sample was left out, but only once the others' results are there."""
    input:
        sheet=result("cohort/samples.json"),
        files=each_sample("samples/{}.vcf.gz") + each_sample("samples/{}.json"),
        cohort=result("cohort.vcf.gz"),
        study=study_files(),
        html=result("report.html"),
    output:
        flag=result("all_samples.txt"),
    threads: 1
    resources:
        mem_mb=200,
        runtime=5,
    log:
        result("logs/check_samples.log"),
    benchmark:
        result("benchmarks/check_samples.tsv")
    conda:
        CONDA
    script:
        "../scripts/check_samples.py"


rule check_swaps:
    """Fail if there is a swap or a wrong pedigree, but only once the report is there to read."""
    input:
        samples=result("samples.tsv"),
        html=result("report.html"),
        complete=[result("all_samples.txt")] if STANDALONE else [],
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
        CONDA
    shell:
        "if cut -f 7 {input.samples:q} | grep -E '^(swap|pedigree): ' > {log:q}; then "
        "echo 'Samples are swapped: see' {input.html:q} >&2; exit 1; fi; "
        "echo 'No swap was found.' > {output.flag:q}"
