"""Draws docs/speed.png from the first table of docs/performance.md. It needs matplotlib.

Each column of ratios is a series, and each row that is not bold is a program.
"""

from pathlib import Path

from matplotlib.figure import Figure

DOCS = Path(__file__).parents[1] / "docs"
TIMES = "\N{MULTIPLICATION SIGN}"
LEGEND = {"Ratio": "JIT", "On one core": "JIT on one core", "`--engine interp`": "Interpreter"}
COLOURS = ["#1f5fa8", "#82b1e0", "#d98b3f", "#5a9e6f", "#888888"]


def first_table(page: str) -> list[list[str]]:
    table = next(block for block in page.split("\n\n") if block.startswith("|"))
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines()]


def main() -> None:
    header, _, *rows = first_table((DOCS / "performance.md").read_text("utf-8"))
    rows = [row for row in rows if not row[0].startswith("**")]
    columns = [i for i in range(len(header)) if all(row[i].endswith(TIMES) for row in rows)]

    figure = Figure(figsize=(8, 3.8), layout="constrained")
    axes = figure.subplots()
    height = 0.84 / len(columns)
    for place, column in enumerate(columns):
        bars = axes.barh(
            [row - 0.42 + (place + 0.5) * height for row in range(len(rows))],
            [float(row[column].removesuffix(TIMES)) for row in rows],
            height * 0.92,
            label=LEGEND.get(header[column], header[column].replace("`", "")),
            color=COLOURS[place % len(COLOURS)],
        )
        axes.bar_label(bars, fmt="%.1f", padding=2, fontsize=8)
    axes.set_yticks(range(len(rows)), [row[0] for row in rows])
    axes.set_ylim(len(rows) - 0.5, -0.5)
    axes.set_xlabel("Speed as a multiple of ntvcm -8, whole process")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=len(columns), frameon=False)
    figure.savefig(DOCS / "speed.png", dpi=100)


if __name__ == "__main__":
    main()
