# There are no f-strings here, since Snakemake 7 misreads them on Python 3.12.
import copy
import importlib.util
import json
import os
import shutil

import yaml
from snakemake.exceptions import WorkflowError
from snakemake.logging import logger
from snakemake.utils import validate

if os.path.exists("config/config.yaml"):

    configfile: "config/config.yaml"


# A copy, so that the defaults do not enter the config of an importing workflow.
SETTINGS = copy.deepcopy(dict(config))
validate(SETTINGS, "../schemas/config.schema.yaml")

# Some releases of Snakemake 8 call conda for any rule that names an environment.
CONDA = "../envs/tools.yaml" if shutil.which("conda") or shutil.which("mamba") else None
FILE_KEY = "[A-Za-z0-9_.-]+"
MOST_SAMPLES_FOR_ALL_PAIRS = 1000  # they make half a million rows


def load_module(path):
    """Unlike `import`, this leaves no name behind for another workflow to collide with."""
    spec = importlib.util.spec_from_file_location("snpdex_workflow", str(path))
    loaded = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(loaded)
    return loaded


sheet = load_module(workflow.source_path("../scripts/sample_sheet.py"))
memory = load_module(workflow.source_path("../scripts/job_memory.py"))
try:
    SAMPLES = sheet.read_sample_sheet(SETTINGS["samples"], logger.warning) if "samples" in SETTINGS else {}
except (sheet.SheetError, OSError) as error:
    raise WorkflowError(str(error)) from None

# Another workflow that imports this one has keys of its own, and may make its inputs.
STANDALONE = os.path.realpath(workflow.main_snakefile) == os.path.realpath(
    os.path.join(str(workflow.current_basedir), "..", "Snakefile")
)
checks = load_module(workflow.source_path("../scripts/run_checks.py"))
with open(workflow.source_path("../schemas/config.schema.yaml"), encoding="utf-8") as schema:
    KEYS = yaml.safe_load(schema)["properties"]
for unknown in (str(key) for key in SETTINGS if key not in KEYS):
    meant = checks.meant_key(unknown, KEYS)
    if meant and (STANDALONE or meant not in config):
        raise WorkflowError("There is no setting %r. Did you mean %r?" % (unknown, meant))
    if STANDALONE:
        logger.warning("There is no setting %r, so it has no effect." % unknown)
NAMED_PATHS = list(checks.named_paths(SETTINGS, SAMPLES.values()))
if STANDALONE and checks.missing_files(NAMED_PATHS):
    raise WorkflowError("\n".join(checks.missing_files(NAMED_PATHS)))


def result(path):
    return os.path.join(SETTINGS["results"], path)


def as_list(paths):
    return [paths] if isinstance(paths, str) else list(paths)


def optional_files(name):
    return as_list(SETTINGS.get(name) or [])


def file_options(*names):
    return ["--%s=%s" % (name, path) for name in names for path in optional_files(name)]


def switches(*names):
    return ["--%s" % name for name in names if SETTINGS[name]]


def megabytes(step, estimate):
    """A resource: the user's figure for this step, or one from the sizes of the job's inputs."""
    return SETTINGS["memory_mb"].get(step) or (lambda wildcards, input: estimate(input))


def index_memory(input):
    return memory.for_index(input.reference, input.panel, SETTINGS["sensitive"])


def annotation_index_memory(input):
    return memory.for_annotation_index(input.reference)


def genotype_memory(input):
    reads = input.get("reads", [])
    return memory.for_genotyping(input.index, reads, SETTINGS["dedup"], SETTINGS["reference"])


def cohort_memory(input):
    summaries = each_sample("samples/{}.json")
    return memory.for_comparing(summaries, len(SAMPLES), optional_files("against"), skips_unrelated())


def skips_unrelated():
    return SETTINGS.get("skip_unrelated", len(SAMPLES) > MOST_SAMPLES_FOR_ALL_PAIRS)


def compare_arguments(wildcards):
    """The same for the tables and for the report, so that they say the same."""
    return [
        *file_options("pedigree", "ancestry", "against"),
        "--max-contamination=%s" % SETTINGS["max_contamination"],
        "--min-depth=%s" % SETTINGS["min_depth"],
        *["--skip-unrelated"] * skips_unrelated(),
    ]


def compared_files(wildcards):
    return {
        "vcf": result("cohort/merged.vcf.gz"),
        "people": result("cohort/people.tsv"),
        "summaries": result("cohort/summaries.json"),
        **{name: optional_files(name) for name in ("pedigree", "ancestry", "against")},
    }


def jobs_of(key):
    """The lanes of each counting job. Duplicates can be found only within one job."""
    lanes = SAMPLES[key].lanes
    if SETTINGS["dedup"]:
        return {sheet.short_hash(" ".join(lanes)): list(lanes.values())}
    return {name: [files] for name, files in lanes.items()}


def lane_files(wildcards):
    return [name for files in jobs_of(wildcards.sample)[wildcards.lane] for name in files]


def lane_arguments(wildcards):
    arguments = [*switches("dedup"), *file_options("primers")]
    if SETTINGS["trim_ends"]:
        arguments.append("--trim-ends=%d" % SETTINGS["trim_ends"])
    lanes = jobs_of(wildcards.sample)[wildcards.lane]
    if SETTINGS["seek"] and all(files[0].endswith((".bam", ".cram")) for files in lanes):
        arguments.append("--seek")
    for files in lanes:
        paths = [os.path.join(".", name) for name in files]
        arguments += paths if len(paths) == 1 else ["-1", paths[0], "-2", paths[1]]
    return arguments


def tallies_of(key):
    return [result("tallies/%s/%s.tallies" % (key, lane)) for lane in jobs_of(key)]


def forget_failures():
    """Remove the empty files of failed samples, so that the next run tries them again."""
    for key in SAMPLES:
        called = [result("samples/%s.%s" % (key, kind)) for kind in ("vcf.gz", "json")]
        for path in [*tallies_of(key), *called]:
            if os.path.isfile(path) and os.path.getsize(path) == 0:
                os.remove(path)


def sample_logs(wildcards):
    """For each sample, those of all its jobs."""
    return [
        [result("logs/count_lane/%s/%s.log" % (key, lane)) for lane in jobs_of(key)]
        + [result("logs/call_sample/%s.log" % key)]
        for key in SAMPLES
    ]


def sample_arguments(wildcards):
    sample = SAMPLES[wildcards.sample]
    rules = SETTINGS["contig_ploidy"]
    sex = {"ignore": [], "auto": ["auto"], "sheet": [sample.sex or "auto"]}[SETTINGS["sex"]]
    return [
        "--sample=%s" % sample.name,
        "--ploidy=%d" % SETTINGS["ploidy"],
        *("--sex=%s" % value for value in sex),
        *("--contig-ploidy=%s" % each for each in rules.get("all", []) + rules.get(sample.sex, [])),
    ]


def study_files():
    """The outputs that only some settings ask for."""
    asked = {"scores": "scores.tsv", "plink": "cohort.bed", "eigenstrat": "cohort.geno"}
    return [result(name) for key, name in asked.items() if SETTINGS.get(key)]


def cohort_files():
    flags = ["all_samples.txt"] * STANDALONE + ["no_swaps.txt"] * SETTINGS["fail_on_swap"]
    flags += ["passed.txt"] * bool(SETTINGS["fail_on"])
    names = ["cohort.vcf.gz", "pairs.tsv", "samples.tsv", "findings.json", "report.html", *flags]
    return [*map(result, names), *study_files()]


def pool_of(wildcards):
    return SETTINGS["pools"][wildcards.pool]


def pool_files(wildcards, *keys):
    return [path for key in keys for path in as_list(pool_of(wildcards).get(key, []))]


def pool_options(wildcards, *keys):
    pool = pool_of(wildcards)
    return ["--%s=%s" % (key.replace("_", "-"), pool[key]) for key in keys if key in pool]


def pool_read_arguments(wildcards):
    arguments = pool_options(wildcards, "layout", "cell_tag", "umi_tag", "min_count", "min_maf")
    for key, flag in (("reads_1", ["-1"]), ("reads_2", ["-2"])):
        for path in pool_files(wildcards, key):
            arguments += [*flag * ("reads_2" in pool_of(wildcards)), os.path.join(".", path)]
    return arguments


def pool_donor_arguments(wildcards):
    return pool_options(wildcards, "donors", "number")


def cells_memory(input):
    return memory.for_cells(input.index, input.reads, SETTINGS["reference"])


def demux_memory(input):
    return memory.for_demux(input.counts)


def score_arguments(wildcards):
    return [
        "--min-overlap=%s" % SETTINGS["min_overlap"],
        *["--keep-ambiguous"] * SETTINGS["keep_ambiguous"],
        *("--weights=%s" % path for path in optional_files("scores")),
        *("--against=%s" % path for path in optional_files("scores_against")),
    ]


def score_memory(input):
    return memory.for_scoring(input.weights, len(SAMPLES))


def annotation(wildcards):
    return SETTINGS["annotations"][int(wildcards.source)]


def annotation_indexes(wildcards):
    numbers = range(len(SETTINGS["annotations"]))
    return [result("index/annotation%d.snpdex" % i) for i in numbers] or [
        result("index/panel.snpdex")
    ]


def annotation_fields(wildcards):
    return [
        "--fields=ID",
        *(
            "--fields=%s%s:=%d:%s" % (source["prefix"], field, number, field)
            for number, source in enumerate(SETTINGS["annotations"], 1)
            for field in source["fields"]
        ),
    ]


def each_sample(pattern):
    return [result(pattern.format(key)) for key in SAMPLES]


def sheet_as_json(wildcards):
    return json.dumps(
        [
            {
                "sample": sample.name,
                "person": sample.person,
                "sex": sample.sex,
                "control": sample.control,
                "lanes": len(sample.lanes),
                "key": key,
            }
            for key, sample in SAMPLES.items()
        ]
    )
