"""Draws the table that the benchmark's sweep prints.

Usage: cargo xtask bench sweep | python docs/plots/performance.py OUT.svg
"""

import math
import sys
from collections.abc import Iterable

import matplotlib
from matplotlib.figure import Figure

COLOURS = {"Roomwalk": "#d9662b", "zita-convolver": "#3b6ea5", "fft-convolver": "#8a99a8"}


def read(lines: Iterable[str]) -> list[list[float]]:
    """Rows of channels, taps, block and each convolver's cost, which is NaN where it cannot run."""
    rows = [line.split() for line in lines]
    rows = [row for row in rows if len(row) == 3 + len(COLOURS) and row[0].isdigit()]
    return [[math.nan if word == "-" else float(word) for word in row] for row in rows]


def draw(rows: list[list[float]]) -> Figure:
    figure = Figure(figsize=(10, 3.4), layout="constrained")
    blocks, lengths = (sorted({row[column] for row in rows}) for column in (2, 1))
    panels = figure.subplots(1, len(blocks), sharey=True)
    for axes, block in zip(panels, blocks, strict=True):
        chosen = [row for row in rows if row[2] == block]
        chosen.sort(key=lambda row: (row[1], row[0]))
        places = [index + lengths.index(row[1]) for index, row in enumerate(chosen)]
        for column, (name, colour) in enumerate(COLOURS.items(), 3):
            for length in lengths:
                line = [(x, row[column]) for x, row in zip(places, chosen, strict=True) if row[1] == length]
                label = name if length == lengths[0] else None
                axes.plot(*zip(*line, strict=True), "o-", color=colour, markersize=3, label=label)
        axes.set(title=f"block {block:.0f}", yscale="log")
        axes.set_xticks(places, [f"{row[0]:.0f}" for row in chosen], fontsize=8)
        axes.set_xlabel("channels, at " + ", ".join(f"{taps / 48000:g} s" for taps in lengths), fontsize=9)
        axes.yaxis.set_major_formatter("{x:g}")
        axes.grid(axis="y", color="#e4e4e4")
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].set_ylabel("% of a core")
    panels[-1].legend(frameon=False, fontsize=9)
    return figure


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    # Text stays text, and the same figures give the same file.
    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "roomwalk"})
    draw(read(sys.stdin)).savefig(sys.argv[1], metadata={"Date": None})
