"""Checks of the settings and paths, made on every run.

Snakemake itself looks for a missing input only where an output is missing too.
"""
import difflib
import os
from typing import Any, Iterable, Iterator, Mapping

PATH_KEYS = ("reference", "panel", "genes", "primers", "pedigree", "ancestry", "against")
PATH_KEYS_OF_SCORES = ("scores", "scores_against")
PATH_KEYS_OF_POOLS = ("barcodes", "reads_1", "reads_2", "donors")


def meant_key(key: str, known: Iterable[str]) -> str:
    """Return the setting of which the key may be a misspelling, or nothing."""
    return next(iter(difflib.get_close_matches(key.lower(), list(known), 1, 0.8)), "")


def named_paths(settings: Mapping[str, Any], samples: Iterable[Any]) -> Iterator[tuple[str, str]]:
    """Yield what names each input file, and its path."""
    values = [(key, settings.get(key)) for key in PATH_KEYS + PATH_KEYS_OF_SCORES]
    values += [("annotations", each["source"]) for each in settings["annotations"]]
    for pool in settings["pools"].values():
        values += [("pools", pool.get(key)) for key in PATH_KEYS_OF_POOLS]
    for key, value in values:
        for path in [value] if value and isinstance(value, str) else value or []:
            yield f"the setting '{key}'", path
    for sample in samples:
        for files in sample.lanes.values():
            yield from ((f"{settings['samples']}: sample {sample.name!r}", path) for path in files)


def missing_files(paths: Iterable[tuple[str, str]]) -> list[str]:
    return [f"{place}: {path} does not exist" for place, path in paths if not os.path.exists(path)]
