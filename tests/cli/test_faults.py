"""Wrong files, full disks, signals, limits, and the network."""
import json
import lzma
import os
import re
import resource
import signal
import socket
import subprocess
import time
from pathlib import Path

import pytest
import simulation as sim
from helpers import SANITIZED, SNPDEX, read_text, refusal, run, snpdex, write


def test_usage():
    for arguments in (
        [],
        ["nonsense"],
        ["genotype"],
        ["index", "-p", "x"],
        ["index", "-p", "x", "-o", "y"],
        ["genotype", "-x", "x"],
        ["genotype", "-x", "x", "-t", "0", "r"],
    ):
        refusal(*arguments, status=2)
    assert re.fullmatch(r"snpdex \d+\.\d+\.\d+\n", snpdex("--version").out)


def test_swapped_arguments_say_what_the_file_is(small):
    assert "looks like a FASTQ file, not a snpdex index" in refusal(
        "genotype", "-x", small.first, small.second
    )
    assert "looks like a VCF file" in small.refusal(small.panel)
    assert "looks like a snpdex index" in small.refusal(small.index)
    assert "looks like a VCF file" in refusal(
        "index", "-r", small.panel, "-p", small.panel, "-o", "x"
    )
    assert "looks like a FASTA file" in refusal(
        "index", "-r", small.reference, "-p", small.reference, "-o", "x"
    )
    assert "looks like a FASTQ file" in refusal("annotate", "-x", small.index, small.first)
    assert "is a folder" in small.refusal(".")
    assert "gone.fq: cannot open" in small.refusal(small.first, "gone.fq")
    assert "<(xz -dc" in refusal(
        "annotate", "-x", small.index, write("p.vcf.xz", lzma.compress(small.panel.read_bytes()))
    )


def test_truncated_and_newer_indexes(small):
    data = small.index.read_bytes()
    for size in (9, 100, len(data) // 2, len(data) - 1):
        assert "x: the file is truncated" in refusal("info", write("x", data[:size]))
    assert "format version 7, which is newer than this snpdex reads (3)" in refusal(
        "info", write("x", data[:8] + b"\7" + data[9:])
    )


def test_an_output_never_overwrites_an_input(small):
    reads = write("r.fq", sim.fastq(small.reads))
    panel = write("p.vcf", read_text(small.panel))
    os.symlink("r.fq", "soft")
    os.link("r.fq", "hard")
    for arguments in (
        ["genotype", "-x", small.index, reads, "-o", "soft"],
        ["genotype", "-x", small.index, reads, "--summary", "hard"],
        ["match", "-x", small.index, reads, "-o", "./r.fq"],
        ["index", "-r", small.reference, "-p", panel, "-o", panel],
        ["annotate", "-x", small.index, panel, "-d", "."],
        ["compare", panel, "-o", panel],
        ["lookup", "-x", small.index, "a", "-o", small.index],
    ):
        assert "would overwrite" in refusal(*arguments, status=2)
    assert "same place" in small.refusal(reads, "--summary", "out.vcf", status=2)
    assert read_text(reads) == sim.fastq(small.reads)


@pytest.mark.parametrize("name", ["old.vcf", "old.vcf.gz", "old.bcf"])
def test_a_full_disk_leaves_the_old_output(small, name):
    write(name, b"old")
    message = refusal(
        "genotype", "-x", small.index, *small.mates, "-o", name, limits={resource.RLIMIT_FSIZE: 900}
    )
    assert f"{name}: cannot write" in message
    assert Path(name).read_bytes() == b"old"
    assert "No space left" in refusal("genotype", "-x", small.index, small.first, "-o", "/dev/full")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_leaves_nothing(small, number):
    job = subprocess.Popen(
        [SNPDEX, "genotype", "-x", small.index, "-", "-o", "o.vcf", "--summary", "s"],
        stdin=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    job.stdin.write(sim.fastq(small.reads).encode() * 3)  # more than a pipe holds: it is at work
    job.send_signal(number)
    assert job.wait(30) == -number
    assert os.listdir() == []


def test_a_closed_pipe_ends_the_run(small):
    endless = subprocess.Popen(
        ["yes", sim.fastq(small.reads[:20]).rstrip()], stdout=subprocess.PIPE
    )
    job = subprocess.Popen(
        [SNPDEX, "match", "-x", small.index, "-"], stdin=endless.stdout, stdout=subprocess.PIPE
    )
    job.stdout.read(100_000)
    job.stdout.close()
    assert job.wait(30) != 0
    endless.kill()


@pytest.mark.skipif(SANITIZED, reason="sanitizers need address space")
@pytest.mark.parametrize(
    "command, start, filler, cause",
    [
        ("genotype", "@r\\n", "A", "limit of 16 Mi bases"),
        ("genotype", "@", "n", "1 MiB of title"),
        ("genotype", ">r\\n", "A", "limit of 16 Mi bases"),
        ("annotate", "##fileformat=VCFv4.2\\n##", "x", "line 2: longer than the limit"),
        ("annotate", "##fileformat=VCFv4.2\\n", None, "header is larger than the limit"),
    ],
)
def test_endless_input_is_refused_under_a_memory_cap(small, command, start, filler, cause):
    source = f"tr '\\0' {filler} </dev/zero" if filler else "yes '##note=one of very many'"
    done = run(
        "bash",
        "-c",
        f'(printf \'{start}\'; {source}) | "$0" {command} -t2 -x "$1" -',
        SNPDEX,
        small.index,
        status=1,
        limits={resource.RLIMIT_AS: 1 << 30},
    )
    assert cause in done.err


def test_names_stay_text(small):
    name = 'a "b" <c> \\ é'
    done = small.genotype(small.first, f"--sample={name}", "--summary", "s.json")
    assert run("bcftools", "query", "-l", stdin=done.out).out == name + "\n"
    assert json.loads(read_text("s.json"))["sample"] == name
    assert "control character" in small.refusal(small.first, "-s", "a\tb", status=2)
    odd = write("x\ny\tz.fq", sim.fastq(small.reads[:2]))
    done = snpdex(
        "genotype", "-r", write("r\n#1.fa", read_text(small.reference)), "-p", small.panel, odd
    )
    assert run("bcftools", "query", "-l", stdin=done.out).out == "x%0Ay%09z\n"


def test_no_connection_is_ever_opened(small):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        # htslib asks REF_PATH's server first, so it stands in for the public one.
        env = {"REF_PATH": f"URL={url}/%s", "no_proxy": "*", "NO_PROXY": "*"}
        write("ref.fa", read_text(small.reference))
        run("samtools", "view", "-C", "-T", "ref.fa", "-o", "local.cram", stdin=small.sam())
        header = re.sub(r"UR:\S+", f"UR:{url}/ref.fa", run("samtools", "head", "local.cram").out)
        cram = write(
            "remote.cram", run("samtools", "reheader", write("h", header), "local.cram").stdout
        )
        assert url in run("samtools", "head", cram).out
        ticket = write("t", json.dumps({"htsget": {"format": "BAM", "urls": [{"url": url}]}}))
        lacking = write("lacking.fa", ">other\nACGT\n")
        for arguments in (
            [cram],
            [cram, "-r", lacking],
            [cram, "-r", f"{url}/ref.fa"],
            [ticket],
            [f"{url}/r.bam"],
        ):
            small.refusal(*arguments, env=env)
        for source in (ticket, f"{url}/p.vcf"):
            refusal("annotate", "-x", small.index, source, env=env)
            refusal("index", "-r", small.reference, "-p", source, "-o", "x", env=env)
        refusal("annotate", "-x", small.index, small.panel, "-o", f"{url}/o.bcf", env=env)
        small.genotype("local.cram", env=env)  # its UR is a local file
        time.sleep(0.1)
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()
