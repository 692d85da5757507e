"""The Debian package, the archive and both ways of using the library, away from the checkout."""
import os
import re
import shutil
from pathlib import Path

import pytest
from helpers import ROOT, SNPDEX, genotypes, read_text, run, score, snpdex, write

FIXTURES = ROOT / "tests/fixtures"
EXAMPLE_ARGUMENTS = [FIXTURES / "v1/fks.snpdex", FIXTURES / "reads.fq.gz", "rs1"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("packages")
    run("cpack", "--config", Path(SNPDEX).parent / "CPackConfig.cmake", "-B", folder)
    return folder


@pytest.fixture(scope="module")
def package(folder):
    [deb] = folder.glob("*.deb")
    run("dpkg-deb", "--extract", deb, folder / "root")
    return deb, folder / "root/usr"


def test_the_package_does_the_main_job(package, small):
    deb, usr = package
    depends = run("dpkg-deb", "--field", deb, "Depends").out
    assert all(
        name in depends for name in ("libhts", "libisal", "libzstd", "libxxhash", "zlib1g", "libc6")
    )
    run("apt-get", "install", "--simulate", deb)
    done = run(
        usr / "bin/snpdex", "genotype", "-r", small.reference, "-p", small.panel, *small.mates
    )
    assert genotypes(done.out) == small.truth
    os.mkdir("config")
    write(
        "config/config.yaml",
        f"samples: s.csv\nreference: {small.reference}\npanel: {small.panel}\n",
    )
    write("s.csv", f"sample,r1\na,{small.first}\nb,{small.second}\n")
    run(
        "snakemake",
        "--snakefile",
        usr / "share/snpdex/workflows/Snakefile",
        "--cores",
        2,
        env={"PATH": f"{usr}/bin:{os.environ['PATH']}"},
    )
    assert "a\tb\t" in read_text("results/pairs.tsv")


@pytest.mark.skipif(os.geteuid() != 0, reason="chroot needs root")
def test_the_archive_needs_only_the_c_library(folder):
    os.makedirs("root/opt")
    run("tar", "-xf", *folder.glob("*.tar.gz"), "-C", "root/opt", "--strip-components=1")
    loaded = re.findall(r"/\S+", run("ldd", SNPDEX).out)
    for library in loaded:
        if re.match(r"ld-linux|lib(c|m|dl|resolv|pthread)\.so", Path(library).name):
            os.makedirs(f"root{Path(library).parent}", exist_ok=True)
            shutil.copy(library, f"root{library}")
    shutil.copytree(ROOT / "data", "root/data")
    program = ["chroot", "root", "/opt/bin/snpdex"]
    run(*program, "index", "-r", "data/reference.fa.gz", "-p", "data/panel.vcf", "-o", "x")
    mates = [f"data/reads/P1_blood_{mate}.fq.gz" for mate in (1, 2)]
    run(*program, "genotype", "-x", "x", *mates, "-o", "calls.vcf")
    assert score(ROOT / "data/truth.vcf", "root/calls.vcf")["concordance"] > 0.99


def test_an_installed_program_finds_the_libraries_it_was_built_with():
    hts = re.search(r"=> (\S*libhts\S*)", run("ldd", SNPDEX).out)[1]
    os.mkdir("elsewhere")
    own = Path(shutil.copy(hts, "elsewhere")).resolve()
    run("cmake", "-S", ROOT, "-B", "b", "-DSNPDEX_TESTS=OFF", f"-DSNPDEX_hts_LIBRARY={own}")
    assert f'NEW_RPATH "{own.parent}"' in read_text("b/cmake_install.cmake")


def test_the_manual_has_every_option_and_completion_works(package):
    _, usr = package
    page = run(
        "man",
        "--warnings",
        "-l",
        usr / "share/man/man1/snpdex.1",
        env={"MANWIDTH": "500", "LC_ALL": "C"},
    )
    assert page.err == ""
    commands = re.findall(r"(?m)^  (\w+)  ", snpdex("--help").out)
    assert len(commands) == 14
    for command in commands:
        for option in re.findall(r"(?m)^  (?:-\w,)?(--[\w-]+)", snpdex(command, "--help").out):
            assert option in page.out, command
    script = 'source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); '
    script += '_snpdex "$1"; echo "${COMPREPLY[@]}"'
    completion = usr / "share/bash-completion/completions/snpdex"
    assert run("bash", "-c", script, completion, SNPDEX, "ge").out == "genotype\n"
    assert run("bash", "-c", script, completion, SNPDEX, "genotype", "--pl").out == "--ploidy\n"


def test_find_package(package):
    shutil.copytree(ROOT / "examples", "project")
    run("cmake", "-S", "project", "-B", "b", f"-DCMAKE_PREFIX_PATH={package[1]}")
    run("cmake", "--build", "b")
    assert "15 sites called" in run("b/snpdex_example", *EXAMPLE_ARGUMENTS).out


def test_fetch_content():
    commit = run("git", "-C", ROOT, "rev-parse", "HEAD").out.strip()
    shutil.copytree(ROOT / "examples", "project")
    write(
        "project/CMakeLists.txt",
        f"""cmake_minimum_required(VERSION 3.21)
project(user CXX)
include(FetchContent)
FetchContent_Declare(snpdex GIT_REPOSITORY "file://{ROOT}" GIT_TAG {commit})
FetchContent_MakeAvailable(snpdex)
add_executable(user example.cpp)
target_link_libraries(user PRIVATE snpdex::snpdex)
""",
    )
    # Without ISA-L, so that the zlib fallback gets built and run too.
    quick = ["-DCMAKE_BUILD_TYPE=Debug", "-DCMAKE_CXX_FLAGS_DEBUG=-g0", "-DCMAKE_UNITY_BUILD=ON"]
    run("cmake", "-S", "project", "-B", "b", "-DSNPDEX_ISAL=OFF", *quick)
    run("cmake", "--build", "b", "--parallel", os.cpu_count(), "--target", "user")
    assert "15 sites called" in run("b/user", *EXAMPLE_ARGUMENTS).out
