"""Each way of reading the reads, and CPU time beside the last release, to catch a slowdown."""
from genotyping import PROGRAM, fingerprint, floor, genotype, make_bam, mates, prepare
from measure import ROOT, in_turn, make, median_of, side_by_side, table, timed, wall_ratio

RELEASE = "c7626b0"


def release_program() -> str:
    make(
        "release",
        f"mkdir -p release && git -C '{ROOT}' archive {RELEASE} | tar -x -C release && cmake -S "
        "release -B release/build -DSNPDEX_TESTS=OFF && cmake --build release/build -j 2",
    )
    return "release/build/snpdex"


def release() -> None:
    old = release_program()
    for name in ("chr20", "chrX"):
        prepare(name)
    fingerprint()
    make_bam()
    rows = []
    for title, name, panel, reads in (
        ("chr20", "chr20", "chr20/panel", mates("chr20")),
        ("chrX", "chrX", "chrX/panel", mates("chrX")),
        ("Fingerprint", "chr20", "fingerprint", mates("chr20")),
        ("chr20 as BAM", "chr20", "chr20/panel", "whole.bam"),
    ):
        timed(f"{old} index -r {name}/ref.fa -p {panel}.vcf -o old.snpdex")
        commands = {
            "old": f"{old} genotype -t 2 -x old.snpdex {reads} -o calls.vcf",
            "new": genotype(f"{panel}.snpdex", reads),
        }
        got = side_by_side(commands, 11, "rm -f calls.vcf")
        rows.append([title, got["old"].cpu, got["new"].cpu, got["new"].cpu / got["old"].cpu])
    table("Beside the release", ["Set", f"{RELEASE}, CPU s", "Now", "Ratio"], rows)


def formats() -> None:
    prepare("chr20")
    fingerprint()
    make_bam()
    reads = "chr20/reads_1.fq.gz chr20/reads_2.fq.gz"
    make(
        "sorted",
        f"minimap2 -t 2 -ax sr chr20/ref.fa {reads} | samtools sort --write-index -o sorted.bam - "
        "&& samtools view -@ 2 --write-index -T chr20/ref.fa -o sorted.cram sorted.bam",
    )
    make("bgzf", f"igzip -dc {reads} | bgzip -@ 2 -l 4 > whole.fq.bgz")
    make("lanes", f"igzip -dc {reads} | split -d -l 4000000 --filter='igzip > $FILE.gz' - lane")
    inputs = {
        "One gzip FASTQ": "whole.fq.gz",
        "One BGZF FASTQ": "whole.fq.bgz",
        "Four gzip lanes": "lane0[0-3].gz",
        "Unaligned BAM": "whole.bam",
        "Sorted BAM": "sorted.bam",
        "Sorted CRAM": "-r chr20/ref.fa sorted.cram",
    }
    commands = {}
    for title, files in inputs.items():
        alone = commands[f"{title} 1"] = genotype("fingerprint.snpdex", files, 1)
        commands[f"{title} 2"] = genotype("fingerprint.snpdex", files, 2)
        # The control: what the cores lose by sharing a chip, with no threads involved.
        commands[f"{title} both"] = f"{alone} & {alone}.2 && wait $!"
    # All inputs take turns, so that a busy minute of the host falls on each alike.
    costs = in_turn(commands, 13)
    rows = []
    for title in inputs:
        one, two, both = (costs[f"{title} {kind}"] for kind in ("1", "2", "both"))
        ratios = [wall_ratio(two, one), wall_ratio(both, one) / 2]
        rows.append([title, median_of(one).wall, median_of(two).wall, *ratios])
    headings = ["Reads", "1 thread", "2 threads", "2 over 1", "Two jobs at once"]
    table("Fingerprint panel, wall s", headings, rows)
    shortcuts()


def shortcuts() -> None:
    timed(
        "awk '/^#/ || $2 >= next_site { print; if (!/^#/) next_site += 144000 }' chr20/panel.vcf "
        f"> sparse.vcf && {PROGRAM} index -r chr20/ref.fa -p sparse.vcf -o sparse.snpdex"
    )
    cases = {
        f"`--seek`, {kind.upper()}": (
            genotype("sparse.snpdex", f"--seek -r chr20/ref.fa sorted.{kind}"),
            f"bcftools mpileup -I -B -R sparse.vcf -f chr20/ref.fa sorted.{kind} -o piled.vcf",
        )
        for kind in ("bam", "cram")
    }
    stopping = genotype("chr20/panel.snpdex", f"--stop-at-depth 1 {mates('chr20')}")
    cases["`--stop-at-depth 1`"] = (stopping, floor("chr20"))
    rows = []
    for title, (ours, theirs) in cases.items():
        commands = {"ours": ours, "theirs": theirs, "shell": "true"}
        got = side_by_side(commands, 11, "rm -f calls.vcf piled.vcf")
        # In runs this short, the shell that starts them counts.
        cpu = [got[name].cpu - got["shell"].cpu for name in ("ours", "theirs")]
        figures = [f"{figure:.3f}" for figure in (*cpu, cpu[0] / cpu[1], got["shell"].cpu)]
        rows.append([title, " ".join(theirs.split()[:2]), *figures])
    table("Reading less", ["Run", "Peer", "snpdex, CPU s", "Peer, CPU s", "Ratio", "Shell"], rows)
