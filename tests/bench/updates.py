"""Updates beside builds, at human scale."""
from pathlib import Path

from genotyping import PROGRAM
from human import make_human
from measure import side_by_side, table, timed

CHANGED = 100


def split_panel(panel: str, every: int) -> None:
    """Write the panel without some of its variants, those, and as many of the rest."""
    timed(
        f'awk \'/^#/ {{ print; print > "new.vcf"; print > "old.vcf"; next }} '
        f'++n % {every} == 0 {{ print > "new.vcf"; next }} '
        f'n % {every} == {every // 2} {{ print > "old.vcf" }} 1\' {panel} > most.vcf'
    )


def updates() -> None:
    make_human()
    split_panel("human/panel.vcf", 10_000_000 // CHANGED)
    index = f"{PROGRAM} index -t 2 --table cuckoo"
    reference = "-r human/ref.fa"
    builds = {
        "variants": timed(f"{index} --variants-only -p most.vcf -o variants.snpdex"),
        "sites": timed(f"{index} {reference} -p most.vcf -o sites.snpdex"),
    }
    timed(f"{index} {reference} -p human/small.vcf -o small.snpdex")
    sizes = [round(Path(f"{name}.snpdex").stat().st_size / 1e6) for name in ("sites", "small")]
    table("Cuckoo indexes, MB", ["10 million sites", "20,000"], [sizes])
    rows = []
    for title, name, change in (
        ("Variants only: adding", "variants", "--add new.vcf"),
        ("Variants only: removing", "variants", "--remove old.vcf"),
        ("Removing sites", "sites", "--remove old.vcf"),
        ("Removing sites, with `-r`", "sites", f"{reference} --remove old.vcf"),
        ("Adding sites", "sites", f"{reference} --add new.vcf"),
    ):
        command = f"{PROGRAM} update -t 2 -x living.snpdex {change}"
        reset = f"cp {name}.snpdex living.snpdex && sync living.snpdex"
        cost = side_by_side({"update": command}, 1 if name == "sites" else 5, reset)["update"]
        grown = Path("living.snpdex").stat().st_size - Path(f"{name}.snpdex").stat().st_size
        build = builds[name].cpu
        rows.append([title, build, cost.cpu, f"{cost.cpu / build:.3f}", round(grown / 1e3)])
    table(
        f"Changing {CHANGED} of 10 million",
        ["Change", "Build, CPU s", "`update`, CPU s", "Ratio", "Appended, kB"],
        rows,
    )
