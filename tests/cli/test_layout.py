"""The folders of src: includes point one way, and none is a catch-all."""
import collections
import re

from helpers import ROOT

ORDER = (
    "base keys stream genome reads vcf genotypes index/format index/build index/update "
    "match call qc output annotate cohort compare checks score cells demux report commands api cli"
).split()


def test_includes_point_one_way_and_no_folder_is_a_catch_all():
    files = sorted((ROOT / "src").rglob("*.?pp"))
    folders = [str(file.parent.relative_to(ROOT / "src")) for file in files]
    for file, folder in zip(files, folders):
        for included in re.findall(r'#include "(?!snpdex/)(.+)/', file.read_text()):
            assert ORDER.index(included) <= ORDER.index(folder), file
    assert max(collections.Counter(folders).values()) <= len(files) / 5
