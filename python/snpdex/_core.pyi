from typing import Any, Sequence

version: str

class Error(Exception): ...
class UsageError(Error, ValueError): ...

class GenotypeOptions:
    def __init__(
        self,
        ploidy: int,
        threads: int,
        cram_reference: bytes,
        sex: str,
        contig_ploidy: Sequence[str],
        min_gq: int,
        dedup: bool,
        trim_ends: int,
        primers: bytes,
        stop_at_depth: float,
        seek: bool,
        interleaved: bool,
        phred: int,
        keep_duplicates: bool,
        keep_qc_failed: bool,
        /,
    ) -> None: ...

class Index:
    def __init__(self, path: bytes, /) -> None: ...
    def verify(self) -> None: ...
    def lookup(
        self, queries: Sequence[str], /
    ) -> list[list[tuple[str, int, tuple[str, ...], str, str, dict[str, str]]]]: ...
    def genotype(
        self, lanes: Sequence[tuple[bytes, bytes]], options: GenotypeOptions, /
    ) -> dict[str, Any]: ...
