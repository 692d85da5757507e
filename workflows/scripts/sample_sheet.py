"""Reading a sample sheet as a spreadsheet saves it: one row for each lane."""
import codecs
import csv
import hashlib
import io
import os
import re
from typing import Callable, Iterator, NamedTuple

HEADINGS = {
    "sample": "sample samplename sampleid",
    "person": " ".join(
        f"{word} {word}id {word}name"
        for word in ("person", "individual", "subject", "patient", "donor", "participant")
    ),
    "sex": "sex gender",
    "control": "control controltype",
    "reads_1": "reads1 read1 r1 fq1 fastq1 reads fastq bam cram",
    "reads_2": "reads2 read2 r2 fq2 fastq2",
}
MISSING = {"", "na", "n/a", "#n/a", "nan", "none", "null", "unknown", "?", ".", "-"}
SEXES = {
    **dict.fromkeys(("male", "m", "xy", "1"), "male"),
    **dict.fromkeys(("female", "f", "xx", "2"), "female"),
    **dict.fromkeys((*MISSING, "u", "0"), ""),
}
MAX_NAME_LENGTH = 200
Warn = Callable[[str], None]


class SheetError(Exception):
    pass


class SheetSample(NamedTuple):
    name: str
    person: str  # empty if not given
    sex: str
    lanes: dict[str, list[str]]  # by key: one file, or two mates
    control: str = ""  # as typed


def short_hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:10]


def file_key(text: str) -> str:
    """Return a name for files that is safe everywhere, and differs whenever the text does."""
    safe = re.sub(r"[^A-Za-z0-9_-]|^-", "_", text)[:60]
    return safe if safe == text else f"{safe}.{short_hash(text)[:8]}"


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


def split_rows(path: str, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Yield each row's first line number and its cells."""
    lines = io.StringIO(text, newline=None).readlines()
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            # A note may have line breaks, but not an odd quotation mark or what looks like rows.
            odd = "".join(lines[start - 1 : reader.line_num]).count('"') % 2
            for first, rest in (cell.split("\n", 1) for cell in cells if "\n" in cell):
                if odd or (delimiter in rest and (first + rest).count(delimiter) >= len(cells) - 1):
                    raise csv.Error
            yield start, [cell.strip() for cell in cells]
            start = reader.line_num + 1
    except csv.Error:
        raise SheetError(f"{path}: line {start}: a quotation mark is not closed") from None


def find_header(path: str) -> tuple[int, list[str], Iterator[tuple[int, list[str]]]]:
    """Return the header's line number, its cells, and the rows below it."""
    text = decode_sheet(path)
    error = SheetError(f"{path}: no row names both a 'sample' and a 'reads_1' column")
    for delimiter in "\t,;|":
        rows = split_rows(path, text, delimiter)
        try:
            for line, cells in rows:
                if {"sample", "reads_1"} <= set(map(column_of, cells)):
                    return line, cells, rows
        except SheetError as unclosed:
            error = unclosed
    raise error


def sheet_rows(path: str, warn: Warn) -> Iterator[tuple[int, dict[str, str]]]:
    """Yield the line number and the cells of each row below the header."""
    header_line, headings, rows = find_header(path)
    columns = [column_of(heading) for heading in headings]
    for name in ("sample", "person", "sex", "control"):
        if columns.count(name) > 1:
            raise SheetError(f"{path}: line {header_line}: two columns give '{name}'")
    if unused := [repr(h) for h, column in zip(headings, columns) if h and not column]:
        warn(f"{path}: these columns are not used: {', '.join(unused)}")
    for line, cells in rows:
        row = dict.fromkeys(HEADINGS, "")
        if not any(cells):
            continue
        if re.match(r"#(\s|#|$)", cells[0]) or (cells[0].startswith("#") and not any(cells[1:])):
            if any(cells[1:]):
                warn(f"{path}: line {line}: is skipped as a comment")
            continue
        if cells[0].startswith("#"):
            warn(f"{path}: line {line}: is read as a sample; a comment starts with '# '")
        if any(cells[len(columns) :]):
            raise SheetError(f"{path}: line {line}: has more cells than the header")
        for name, cell in zip(columns, cells):
            if name == "sample" or (name and cell.lower() not in MISSING):
                if row[name]:
                    raise SheetError(f"{path}: line {line}: two columns give '{name}'")
                row[name] = cell
        yield line, row


def check_row(row: dict[str, str], place: str) -> None:
    for name, cell in row.items():
        barred = r"[\x00-\x1f{}]" if name.startswith("reads") else r"[\x00-\x1f\x7f]"
        if (
            re.search(barred, cell)
            or (name in ("sample", "reads_1") and not cell)
            or (name == "sample" and len(cell) > MAX_NAME_LENGTH)
            or (name == "sex" and cell.lower() not in SEXES)
        ):
            raise SheetError(f"{place}: {cell!r} is not valid as {name}")


def locate(sheet: str, name: str) -> str:
    """Paths are relative to the sheet. nf-core's are relative to where the workflow is run."""
    beside = os.path.join(os.path.dirname(sheet), name)
    return os.path.normpath(name if not os.path.exists(beside) and os.path.exists(name) else beside)


def read_sample_sheet(path: str, warn: Warn) -> dict[str, SheetSample]:
    """Return the samples by file key."""
    samples: dict[str, SheetSample] = {}
    line_of_file: dict[str, int] = {}
    for line, row in sheet_rows(path, warn):
        place = f"{path}: line {line}: sample {row['sample']!r}"
        check_row(row, place)
        names = [row[mate] for mate in ("reads_1", "reads_2") if row[mate]]
        files = [locate(path, name) for name in names]
        for name in [os.path.realpath(file) for file in files]:
            if name in line_of_file:
                raise SheetError(f"{place}: {name} is already on line {line_of_file[name]}")
            line_of_file[name] = line
        sex = SEXES[row["sex"].lower()]
        given = SheetSample(row["sample"], row["person"], sex, {}, row["control"])
        sample = samples.setdefault(file_key(given.name), given)
        if given.person not in ("", sample.person) or given.sex not in ("", sample.sex):
            raise SheetError(f"{place}: its first row gives another person or sex")
        # Keyed by its files and not by its row, so that adding a lane redoes no other.
        sample.lanes[short_hash("\0".join(names))] = files
    if not samples:
        raise SheetError(f"{path}: lists no sample")
    return samples
