rule write_report:
    """One HTML file, and the same facts as MultiQC custom content."""
    input:
        unpack(compared_files),
    output:
        html=result("report.html"),
        samples=result("multiqc/snpdex_samples_mqc.json"),
        pairs=result("multiqc/snpdex_pairs_mqc.json"),
    params:
        snpdex=SETTINGS["snpdex"],
        options=compare_arguments,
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
        "--multiqc {params.multiqc:q} 2> {log:q}"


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
        findings=result("findings.json"),
        html=result("report.html"),
        complete=[result("all_samples.txt")] if STANDALONE else [],
    output:
        flag=result("no_swaps.txt"),
    params:
        fail_on=[],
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
    script:
        "../scripts/check_findings.py"


use rule check_swaps as check_faults with:
    output:
        flag=result("passed.txt"),
    params:
        fail_on=SETTINGS["fail_on"],
    log:
        result("logs/check_faults.log"),
    benchmark:
        result("benchmarks/check_faults.tsv")
