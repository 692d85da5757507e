"""Look up known variants, and genotype them from reads without alignment.

>>> index = snpdex.Index("panel.snpdex")
>>> index.lookup(["rs123", "chr1:550"])
>>> index.genotype(("R1.fq.gz", "R2.fq.gz")).dosage

The work is done without the GIL, and several threads may use one Index.
"""
from __future__ import annotations

import os
import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Iterable, Literal, NamedTuple, Optional, Sequence, Union

from . import _core
from ._core import Error, UsageError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

__all__ = ["Calls", "Error", "Index", "ReadsWarning", "UsageError", "Variant"]
__version__ = _core.version

_Path = Union[str, "os.PathLike[str]"]


class ReadsWarning(UserWarning):
    """What `snpdex genotype` would print as a warning."""


class Variant(NamedTuple):
    """One ALT allele. `fields` has its INFO values as the source wrote them."""

    contig: str
    position: int
    ids: tuple[str, ...]
    ref: str
    alt: str
    fields: dict[str, str]


@dataclass(frozen=True, eq=False)
class Calls:
    """The VCF that `snpdex genotype` would write: each array has a row for each record."""

    contig: NDArray[np.object_]
    position: NDArray[np.int64]
    id: NDArray[np.object_]
    ref: NDArray[np.object_]
    alt: NDArray[np.object_]  #: Several are joined by commas.
    filter: NDArray[np.object_]  #: "PASS", or why there is no call.
    #: A column for each chromosome: 0 for REF, 1 for the first ALT, and -1 for none.
    genotype: NDArray[np.int8]
    gq: NDArray[np.int32]  #: -1 without a call.
    depth: NDArray[np.int32]
    allele_depths: NDArray[np.int32]  #: REF first, and 0 beyond a site's last allele.

    def __len__(self) -> int:
        return len(self.position)

    @property
    def dosage(self) -> NDArray[np.int8]:
        """The copies of any ALT, or -1 without a call."""
        copies: NDArray[np.int8] = (self.genotype > 0).sum(axis=1, dtype="int8")
        copies[self.genotype[:, 0] < 0] = -1
        return copies


def _to_calls(columns: dict[str, Any], ploidy: int) -> Calls:
    import numpy

    def texts(key: str) -> NDArray[np.object_]:
        names, codes = columns[key]
        return numpy.array(names, object).take(numpy.frombuffer(codes, "int32"))

    def rows(key: str, least: int, padding: int, kind: str) -> NDArray[Any]:
        values, lengths = (numpy.frombuffer(part, "int32") for part in columns[key])
        table = numpy.full((len(lengths), lengths.max(initial=least)), padding, kind)
        table[numpy.arange(table.shape[1]) < lengths[:, None]] = values
        return table

    return Calls(
        contig=texts("contig"),
        position=numpy.frombuffer(columns["position"], "int64"),
        id=numpy.array(columns["id"].split("\n")[:-1], object),
        ref=texts("ref"),
        alt=texts("alt"),
        filter=texts("filter"),
        genotype=rows("genotype", ploidy, -1, "int8"),
        gq=numpy.frombuffer(columns["gq"], "int32"),
        depth=numpy.frombuffer(columns["depth"], "int32"),
        allele_depths=rows("allele_depths", 2, 0, "int32"),
    )


class Index:
    """A file that `snpdex index` made. Opening takes the same short time for any size."""

    def __init__(self, path: _Path) -> None:
        self._index = _core.Index(os.fsencode(path))

    def verify(self) -> None:
        """Check every byte of the file, and raise Error if one is damaged."""
        self._index.verify()

    def lookup(self, queries: Iterable[Union[str, Sequence[object]]]) -> list[list[Variant]]:
        """Return the variants that each query names, which may be none.

        A query is as for `snpdex lookup`: "rs123", "chr1:550", "chr1:500-900", "chr1:550:T:C" or a
        sequence of bases. It may also be (contig, position) or (contig, position, ref, alt).
        """
        if isinstance(queries, str):
            raise UsageError("give a list of queries, even for one")
        texts = [each if isinstance(each, str) else ":".join(map(str, each)) for each in queries]
        return [[Variant(*found) for found in answer] for answer in self._index.lookup(texts)]

    def genotype(
        self,
        *lanes: Union[_Path, tuple[_Path, _Path]],
        ploidy: int = 2,
        sex: Optional[Literal["auto", "male", "female"]] = None,
        contig_ploidy: Union[str, Sequence[str]] = (),
        min_gq: int = 0,
        dedup: bool = False,
        trim_ends: int = 0,
        primers: Optional[_Path] = None,
        stop_at_depth: Optional[float] = None,
        seek: bool = False,
        interleaved: bool = False,
        phred: Optional[Literal[33, 64]] = None,
        keep_duplicates: bool = False,
        keep_qc_failed: bool = False,
        reference: Optional[_Path] = None,
        threads: Optional[int] = None,
    ) -> Calls:
        """Genotype one sample. Each lane is a file of reads, or a pair of files of mates.

        The options are those of `snpdex genotype`. `reference` is needed only for CRAM.
        """
        pairs = [lane if isinstance(lane, (tuple, list)) else (lane, "") for lane in lanes]
        if not pairs or any(len(pair) != 2 for pair in pairs):
            raise UsageError("give each lane as a file, or as a pair of files")
        options = _core.GenotypeOptions(
            ploidy,
            threads or 0,
            os.fsencode(reference or ""),
            sex or "",
            contig_ploidy.split(",") if isinstance(contig_ploidy, str) else contig_ploidy,
            min_gq,
            dedup,
            trim_ends,
            os.fsencode(primers or ""),
            stop_at_depth or 0,
            seek,
            interleaved,
            phred or 0,
            keep_duplicates,
            keep_qc_failed,
        )
        files = [(os.fsencode(first), os.fsencode(second)) for first, second in pairs]
        columns = self._index.genotype(files, options)
        for message in columns["warnings"].split("\0")[:-1]:
            warnings.warn(message, ReadsWarning, stacklevel=2)
        return _to_calls(columns, ploidy)
