"""Every option on a genome of human size, whose repeat families span all of it."""
import random
from pathlib import Path

from genotyping import PROGRAM, steps
from measure import TOOLS, chromosomes, in_turn, make, median_of, private_megabytes, table, timed

ROUNDS = 3


def make_human(name: str = "human", sites: int = 10_000_000) -> None:
    make(name, f"'{TOOLS}/simulate-genome' {name} {' '.join(chromosomes())} --sites {sites}")


def make_genes_and_indels() -> None:
    """A gene of 11 exons every 150 kb, and the panel with a deletion for every tenth SNP."""
    if Path("human/genes.gtf").exists():
        return
    rng, exons = random.Random(1), []
    contigs = {}
    for entry in Path("human/ref.fa").read_bytes().split(b">")[1:]:
        title, _, lines = entry.partition(b"\n")
        contigs[title.decode()] = lines.replace(b"\n", b"").decode()
    for name, bases in contigs.items():
        for gene in range(1000, len(bases) - 150_000, 150_000):
            start = gene
            for length in [*[130] * 10, 3000]:
                end = bases.index("GT", start + length)
                place = f"{name}\t.\texon\t{start + 1}\t{end}\t.\t+\t."
                exons.append(f'{place}\ttranscript_id "{gene}";')
                start = bases.index("AG", end + rng.randrange(200, 10_000)) + 2
    with open("human/panel.vcf") as panel, open("human/indels.vcf", "w") as out:
        for number, line in enumerate(panel):
            cells = line.split("\t")
            if number % 10 == 0 and line[0] != "#":
                at = int(cells[1])
                cells[3:5] = contigs[cells[0]][at - 1 : at + 2], cells[3]
            out.write("\t".join(cells))
    Path("human/genes.gtf").write_text("\n".join(exons) + "\n")


def measure_index(title: str, folder: str, options: str, formats: bool = False) -> list[object]:
    built = timed(f"{PROGRAM} index -t 2 -r {folder}/ref.fa {options} -o human.snpdex")
    files = [f"{folder}/wide_{mate}.fq.gz" for mate in (1, 2)]

    def genotype(index: str = "human.snpdex", output: str = "calls.vcf.gz") -> str:
        return f"{PROGRAM} genotype -v -t 2 -x {index} -1 {files[0]} -2 {files[1]} -o {output}"

    commands = {"floor": f"igzip -t {' '.join(files)}", "run": genotype()}
    if formats:
        timed("cp human.snpdex /dev/shm/")
        commands["small pages"] = genotype("/dev/shm/human.snpdex")
        write = f"{PROGRAM} genotype -t 2 -x human.snpdex --tallies human.tallies -o calls"
        timed(f"{genotype()} --save-tallies human.tallies")
        commands |= {"vcf": f"{write}.vcf.gz", "bcf": f"{write}.bcf"}
    got = {name: median_of(costs) for name, costs in in_turn(commands, ROUNDS).items()}
    floor = got["floor"].cpu
    if formats:
        timed("rm /dev/shm/human.snpdex")
        small = steps(got["small pages"])[1] / floor
        print(
            f"{title}: in small pages the match ratio is {small:.2f}. Each further job adds "
            f"{private_megabytes(genotype()):.0f} MB. Calling and writing take "
            f"{got['vcf'].wall:.1f} s to .vcf.gz, and {got['bcf'].wall:.1f} s to BCF.\n"
        )
    return [
        title,
        f"{built.cpu:.0f}",
        f"{built.megabytes / 1000:.1f}",
        f"{Path('human.snpdex').stat().st_size / 1e9:.2f}",
        " / ".join(f"{seconds:.1f}" for seconds in steps(got["run"])),
        steps(got["run"])[1] / floor,
        got["run"].cpu / floor,
        f"{got['run'].megabytes / 1000:.1f}",
        f"{floor:.1f}",
    ]


def human() -> None:
    make_human()
    make_human("human40", 40_000_000)
    make_genes_and_indels()
    make("eighth", "awk '/^#/ || n++ % 8 == 0' human/panel.vcf > human/eighth.vcf")
    genes = "--genes human/genes.gtf"
    rows = [
        measure_index("20,000", "human", "-p human/small.vcf"),
        measure_index("20,000, `--sensitive`", "human", "-p human/small.vcf --sensitive"),
        measure_index("1.25 million, `--sensitive`", "human", "-p human/eighth.vcf --sensitive"),
        measure_index("10 million", "human", "-p human/panel.vcf", formats=True),
        measure_index("10 million, `--indels`", "human", "-p human/indels.vcf --indels"),
        measure_index("10 million, `--genes`", "human", f"-p human/panel.vcf {genes}"),
        measure_index("40 million", "human40", "-p human40/panel.vcf"),
    ]
    building = ["`index`: CPU s", "GB", "File, GB"]
    running = ["`genotype`: load / match / write, CPU s", "Match ratio", "Whole ratio", "GB"]
    table("Human scale", ["Sites", *building, *running, "`igzip -t`, CPU s"], rows)
    cost = timed(f"{PROGRAM} panel -t 2 -r human/ref.fa -p human/panel.vcf -o chosen.vcf")
    print(f"`panel` on 10 million: {cost.cpu:.0f} CPU s, {cost.megabytes / 1000:.1f} GB\n")
