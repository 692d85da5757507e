"""The report's plots, as inline SVG."""
import math
from collections import Counter
from html import escape
from typing import Iterable, Sequence

Point = tuple[float, float]
VERDICT_COLOURS = {
    "same": "#0b5394",
    "related": "#2a9d8f",
    "unrelated": "#9aa3ad",
    "inconclusive": "#e9a820",
}
POPULATION_COLOURS = ["#0b5394", "#e9a820", "#2a9d8f", "#b5508f", "#7a5c3e", "#7fb3e0", "#555f69"]
ALERT = "#c1121f"
WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM = 460, 320, 58, 16, 12, 46


def ticks(low: float, high: float) -> list[float]:
    rough = (high - low) / 6
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    return [i * step for i in range(math.ceil(low / step), math.floor(high / step + 1e-9) + 1)]


class Chart:
    """Axes, and marks placed in the data's units."""

    def __init__(self, x_name: str, x_range: Point, y_name: str, y_range: Point) -> None:
        self.x_range, self.y_range = x_range, y_range
        self.name = f"{y_name} against {x_name}"
        self.parts: list[str] = []
        self.taken: set[tuple[int, int, str]] = set()
        for value in ticks(*x_range):
            x, _ = self.place((value, 0))
            self.parts.append(
                f'<path class="grid" d="M{x:.1f} {TOP}V{HEIGHT - BOTTOM}"/><text '
                f'x="{x:.1f}" y="{HEIGHT - BOTTOM + 16}" class="mid">{value:g}</text>'
            )
        for value in ticks(*y_range):
            _, y = self.place((0, value))
            self.parts.append(
                f'<path class="grid" d="M{LEFT} {y:.1f}H{WIDTH - RIGHT}"/>'
                f'<text x="{LEFT - 6}" y="{y + 4:.1f}" class="end">{value:g}</text>'
            )
        self.parts.append(
            f'<text x="{(LEFT + WIDTH) / 2}" y="{HEIGHT - 8}" class="mid">{x_name}</text><text '
            f'transform="translate(13 {(HEIGHT - BOTTOM) / 2}) rotate(-90)" class="mid">{y_name}'
            "</text>"
        )

    def place(self, point: Point) -> Point:
        x, y = (
            (min(max(value, low), high) - low) / (high - low)
            for value, (low, high) in zip(point, (self.x_range, self.y_range))
        )
        return LEFT + x * (WIDTH - LEFT - RIGHT), HEIGHT - BOTTOM - y * (HEIGHT - TOP - BOTTOM)

    def line(self, points: Sequence[Point], title: str, alert: bool) -> None:
        path = " ".join("{:.1f},{:.1f}".format(*self.place(point)) for point in points)
        self.parts.append(
            f'<polyline class="{"alert" if alert else "plain"}" points="{path}">'
            f"<title>{escape(title)}</title></polyline>"
        )

    def dot(self, point: Point, title: str, colour: str, alert: bool) -> None:
        """A plain dot is drawn once a spot, however many pairs lie there."""
        x, y = self.place(point)
        spot = (round(x / 2), round(y / 2), colour)
        if spot in self.taken and not alert:
            return
        self.taken.add(spot)
        ring = f' stroke="{ALERT}" stroke-width="2"' if alert else ""
        self.parts.append(
            f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{6 if alert else 4}" '
            f'fill="{colour}"{ring}><title>{escape(title)}</title></circle>'
        )

    def density(self, counts: Iterable[tuple[Point, str, int]]) -> None:
        """Squares of one size, each as dark as the logarithm of its count."""
        side = 6
        squares: Counter[tuple[int, int, str]] = Counter()
        for point, colour, count in counts:
            x, y = self.place(point)
            squares[round(x / side), round(y / side), colour] += count
        most = math.log(max(squares.values(), default=1) + 1)
        for (column, row, colour), count in squares.items():
            self.parts.append(
                f'<rect x="{(column - 0.5) * side}" y="{(row - 0.5) * side}" width="{side}" '
                f'height="{side}" fill="{colour}" '
                f'fill-opacity="{0.2 + 0.8 * math.log(count + 1) / most:.2f}">'
                f"<title>Pairs: {count:,}</title></rect>"
            )

    def svg(self) -> str:
        return (
            f'<svg viewBox="0 0 {WIDTH} {HEIGHT}" role="img" aria-label="{self.name}">'
            f'{"".join(self.parts)}</svg>'
        )


def heat_map(names: Sequence[str], cells: dict[tuple[str, str], tuple[float, bool]]) -> str:
    """`cells` gives each pair's kinship, and whether it is a swap."""
    margin = 110
    size = (HEIGHT + 40 - margin) / len(names)
    font = f'style="font-size:{min(12.0, size):.1f}px"'
    parts = []
    for i, row in enumerate(names):
        label = escape(row if len(row) <= 15 else row[:14] + "…")
        middle = (i + 0.5) * size + min(4.0, size / 3)
        parts.append(
            f'<text x="{margin - 6}" y="{middle:.1f}" class="end" {font}>{label}</text>'
            f'<text transform="translate({margin + middle:.1f} {len(names) * size + 6:.1f})'
            f' rotate(-60)" class="end" {font}>{label}</text>'
        )
        for j, column in enumerate(names):
            cell = cells.get((row, column)) or cells.get((column, row))
            if cell is None:
                continue
            kinship, swap = cell
            ring = f' stroke="{ALERT}" stroke-width="2.5"' if swap else ""
            parts.append(
                f'<rect x="{margin + j * size + 1:.1f}" y="{i * size + 1:.1f}" '
                f'width="{size - 2:.1f}" height="{size - 2:.1f}" fill="{VERDICT_COLOURS["same"]}" '
                f'fill-opacity="{min(max(2 * kinship, 0.05), 1):.2f}"{ring}>'
                f"<title>{escape(row)} and {escape(column)}: {kinship:.3f}</title></rect>"
            )
    return (
        f'<svg viewBox="0 0 {WIDTH} {HEIGHT + 20}" role="img" aria-label="Kinship of each pair">'
        f'{"".join(parts)}</svg>'
    )


def ancestry_bars(samples: Sequence[tuple[str, Sequence[float]]]) -> tuple[str, list[str]]:
    """Return stacked bars of each sample's shares, and the populations' colours."""
    count = len(samples[0][1])
    colours = [POPULATION_COLOURS[i % len(POPULATION_COLOURS)] for i in range(count)]
    width, height = WIDTH / len(samples), HEIGHT / 2
    parts = []
    for i, (name, shares) in enumerate(samples):
        parts.append(f"<g><title>{escape(name)}</title>")
        top = 0.0
        for share, colour in zip(shares, colours):
            parts.append(
                f'<rect x="{i * width:.2f}" y="{top:.1f}" width="{0.92 * width:.2f}" '
                f'height="{share * height:.1f}" fill="{colour}"/>'
            )
            top += share * height
        parts.append("</g>")
    label = 'role="img" aria-label="Ancestry"'
    return f'<svg viewBox="0 0 {WIDTH} {height}" {label}>{"".join(parts)}</svg>', colours
