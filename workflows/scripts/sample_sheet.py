"""Reading a sample sheet as a spreadsheet saves it: one row for each lane."""
import codecs
import csv
import hashlib
import io
import os
import re
from typing import Callable, NamedTuple

HEADINGS = {
    "sample": "sample samplename sampleid",
    "person": "person personid individual individualid subject subjectid patient patientid donor",
    "sex": "sex gender",
    "reads_1": "reads1 read1 r1 fq1 fastq1 reads fastq bam cram",
    "reads_2": "reads2 read2 r2 fq2 fastq2",
}
SEXES = {"m": "male", "f": "female", "unknown": "", "u": "", "na": "", "n/a": "", ".": ""}


class SheetError(Exception):
    pass


class SheetSample(NamedTuple):
    name: str
    person: str  # empty if not given
    sex: str
    lanes: dict[str, list[str]]  # by key: one file, or two mates


def file_key(text: str) -> str:
    """Return a name for files that is safe everywhere, and differs whenever the text does."""
    safe = re.sub(r"[^A-Za-z0-9_-]|^-", "_", text)[:60]
    return safe if safe == text else f"{safe}.{hashlib.sha256(text.encode()).hexdigest()[:8]}"


def decode_sheet(path: str) -> str:
    with open(path, "rb") as sheet:
        data = sheet.read()
    if data.startswith(b"PK\3\4"):
        raise SheetError(f"{path}: is a workbook; save it as CSV or tab-separated text")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8-sig"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise SheetError(f"{path}: line {line}: is not Unicode; save it as CSV UTF-8") from None


def column_of(heading: str) -> str:
    plain = re.sub("[^a-z0-9]", "", heading.lower())
    return next((name for name, forms in HEADINGS.items() if plain in forms.split()), "")


def sheet_rows(path: str) -> list[tuple[int, dict[str, str]]]:
    """Return the line number and the cells of each row below the header."""
    text = decode_sheet(path)
    for delimiter in "\t,;|":
        reader = csv.reader(
            io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True
        )
        columns: list[str] = []
        for cells in reader:
            columns = [column_of(cell) for cell in cells]
            if "sample" in columns and "reads_1" in columns:
                break
        else:
            continue
        for name in HEADINGS:
            if columns.count(name) > 1:
                raise SheetError(f"{path}: line {reader.line_num}: two columns give '{name}'")
        rows = []
        for cells in reader:
            cells = [cell.strip() for cell in cells]
            if any(cells[len(columns) :]):
                raise SheetError(f"{path}: line {reader.line_num}: has more cells than the header")
            if any(cells) and not cells[0].startswith("#"):
                row = dict.fromkeys(HEADINGS, "") | dict(zip(columns, cells))
                rows.append((reader.line_num, {name: row[name] for name in HEADINGS}))
        return rows
    raise SheetError(f"{path}: no row names both a 'sample' and a 'reads_1' column")


def read_sample_sheet(path: str, check: Callable[[dict[str, str]], None]) -> dict[str, SheetSample]:
    """Return the samples by file key. `check` raises ValueError for a row that is not valid."""
    samples: dict[str, SheetSample] = {}
    line_of_file: dict[str, int] = {}
    for line, row in sheet_rows(path):
        place = f"{path}: line {line}: sample {row['sample']!r}"
        row["sex"] = SEXES.get(row["sex"].lower(), row["sex"].lower())
        try:
            check(row)
        except ValueError as error:
            raise SheetError(f"{place}: {error}") from None
        names = [row[mate] for mate in ("reads_1", "reads_2") if row[mate]]
        files = [os.path.normpath(os.path.join(os.path.dirname(path), name)) for name in names]
        for name in [os.path.realpath(file) for file in files]:
            if name in line_of_file:
                raise SheetError(f"{place}: {name} is already on line {line_of_file[name]}")
            line_of_file[name] = line
        given = SheetSample(row["sample"], row["person"], row["sex"], {})
        sample = samples.setdefault(file_key(given.name), given)
        if given.person not in ("", sample.person) or given.sex not in ("", sample.sex):
            raise SheetError(f"{place}: its first row gives another person or sex")
        # Keyed by its files and not by its row, so that adding a lane redoes no other.
        sample.lanes[hashlib.sha256("\0".join(names).encode()).hexdigest()[:10]] = files
    if not samples:
        raise SheetError(f"{path}: lists no sample")
    return samples
