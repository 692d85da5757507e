import json
import os
import re

from snakemake.exceptions import WorkflowError
from snakemake.utils import validate

if os.path.exists("config/config.yaml"):

    configfile: "config/config.yaml"


validate(config, "../schemas/config.schema.yaml")


def check_row(row):
    try:
        validate(row, "../schemas/samples.schema.yaml")
    except WorkflowError as error:
        column = re.search(r"On instance\['(\w+)'\]", str(error))
        if not column:
            raise
        raise ValueError(f"{row[column[1]]!r} is not valid as {column[1]}")


try:
    SAMPLES = read_sample_sheet(config["samples"], check_row)
except (SheetError, OSError) as error:
    raise WorkflowError(str(error)) from None


wildcard_constraints:
    sample="|".join(map(re.escape, SAMPLES)),
    lane="[0-9a-f]+",
    source="[0-9]+",


def result(path):
    return os.path.join(config["results"], path)


def lane_files(wildcards):
    return SAMPLES[wildcards.sample].lanes[wildcards.lane]


def lane_arguments(wildcards, input):
    files = [os.path.join(".", name) for name in input.reads]
    return files if len(files) == 1 else ["-1", files[0], "-2", files[1]]


def sample_tallies(wildcards):
    return [
        result(f"tallies/{wildcards.sample}/{lane}.tallies")
        for lane in SAMPLES[wildcards.sample].lanes
    ]


def sample_arguments(wildcards):
    sample = SAMPLES[wildcards.sample]
    rules = config["contig_ploidy"]
    return [
        f"--sample={sample.name}",
        f"--ploidy={config['ploidy']}",
        *(f"--contig-ploidy={rule}" for rule in rules.get("all", []) + rules.get(sample.sex, [])),
    ]


def annotation(wildcards):
    return config["annotations"][int(wildcards.source)]


def annotation_indexes(wildcards):
    count = len(config["annotations"])
    return [result(f"index/annotation{i}.snpdex") for i in range(count)] or [
        result("index/panel.snpdex")
    ]


def annotation_fields(wildcards):
    return [
        "--fields=ID",
        *(
            f"--fields={source['prefix']}{field}:={number}:{field}"
            for number, source in enumerate(config["annotations"], 1)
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
                "lanes": len(sample.lanes),
                "key": key,
            }
            for key, sample in SAMPLES.items()
        ]
    )
