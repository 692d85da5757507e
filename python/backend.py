"""Builds the Python module for pip (PEP 517), with nothing but CMake and the standard library.

So `pip install .` needs no network where the system has pybind11.
"""
import base64
import hashlib
import importlib.util
import io
import os
import re
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import zipfile
from pathlib import Path
from typing import Optional

Settings = Optional[dict[str, str]]
ROOT = Path(__file__).resolve().parent.parent
VERSION = re.findall(r'kVersion = "(.*)"', (ROOT / "include/snpdex/version.hpp").read_text())[0]
NAME = f"snpdex-{VERSION}"
METADATA = f"""Metadata-Version: 2.1
Name: snpdex
Version: {VERSION}
Summary: Genotype and look up known SNPs without alignment
License: MIT
Requires-Python: >=3.9
Requires-Dist: numpy
"""
SOURCES = "CMakeLists.txt LICENSE README.md cmake include pyproject.toml python src".split()


def get_requires_for_build_wheel(config_settings: Settings = None) -> list[str]:
    prefixes = ["/usr", "/usr/local", sys.base_prefix, os.environ.get("CONDA_PREFIX", "/usr")]
    has_it = any(Path(prefix, "include/pybind11/pybind11.h").exists() for prefix in prefixes)
    return [] if has_it else ["pybind11>=2.10"]


def compile_module(folder: Path) -> Path:
    options = ["-DSNPDEX_PYTHON=ON", "-DSNPDEX_PROGRAM=OFF", "-DSNPDEX_TESTS=OFF"]
    options.append(f"-DPython_EXECUTABLE={sys.executable}")
    if (found := importlib.util.find_spec("pybind11")) and found.origin:
        options.append(f"-DCMAKE_PREFIX_PATH={Path(found.origin).parent}")
    options += os.environ.get("CMAKE_ARGS", "").split()
    jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL", str(min(os.cpu_count() or 1, 8)))
    subprocess.run(["cmake", "-S", str(ROOT), "-B", str(folder), *options], check=True)
    subprocess.run(["cmake", "--build", str(folder), "--parallel", jobs], check=True)
    return next((folder / "python/snpdex").glob("_core.*.so"))


def record_line(name: str, data: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip("=")
    return f"{name},sha256={digest},{len(data)}\n"


def build_wheel(
    wheel_directory: str, config_settings: Settings = None, metadata_directory: Optional[str] = None
) -> str:
    python = f"cp{sysconfig.get_config_var('py_version_nodot')}"
    tag = f"{python}-{python}{sys.abiflags}-{re.sub('[-.]', '_', sysconfig.get_platform())}"
    with tempfile.TemporaryDirectory() as folder:
        paths = [compile_module(Path(folder)), *sorted((ROOT / "python/snpdex").glob("*py*"))]
        files = {f"snpdex/{path.name}": path.read_bytes() for path in paths if path.is_file()}
    about = f"{NAME}.dist-info"
    wheel = f"Wheel-Version: 1.0\nGenerator: snpdex\nRoot-Is-Purelib: false\nTag: {tag}\n"
    files[f"{about}/WHEEL"] = wheel.encode()
    files[f"{about}/METADATA"] = METADATA.encode()
    files[f"{about}/LICENSE"] = (ROOT / "LICENSE").read_bytes()
    record = "".join(record_line(*each) for each in files.items()) + f"{about}/RECORD,,\n"
    name = f"{NAME}-{tag}.whl"
    with zipfile.ZipFile(Path(wheel_directory, name), "w", zipfile.ZIP_DEFLATED) as archive:
        for member, data in {**files, f"{about}/RECORD": record.encode()}.items():
            archive.writestr(member, data)
    return name


def build_sdist(sdist_directory: str, config_settings: Settings = None) -> str:
    with tarfile.open(Path(sdist_directory, f"{NAME}.tar.gz"), "w:gz") as archive:
        for source in SOURCES:
            archive.add(ROOT / source, f"{NAME}/{source}")
        about = tarfile.TarInfo(f"{NAME}/PKG-INFO")
        about.size = len(METADATA)
        archive.addfile(about, io.BytesIO(METADATA.encode()))
    return f"{NAME}.tar.gz"
