"""Draws the errors that `roomwalk evaluate --json` prints, a bar for each method.

Usage: roomwalk evaluate SET --spacing 1 --json | python docs/plots/methods.py OUT.svg
"""

import json
import sys

import matplotlib
from matplotlib.figure import Figure

PANELS = {
    "onset_us": "onset, µs",
    "level_db": "level, dB",
    "drr_db": "DRR, dB",
    "colour_db": "colour, dB",
    "echogram_db": "echogram, dB",
}


def draw(errors: dict[str, dict[str, float]]) -> Figure:
    figure = Figure(figsize=(10, 2.6), layout="constrained")
    names = list(errors)[::-1]
    colours = ["#d9662b" if name == "auto" else "#8a99a8" for name in names]
    for axes, (measure, title) in zip(
        figure.subplots(1, len(PANELS), sharey=True), PANELS.items(), strict=True
    ):
        values = [errors[name][measure] for name in names]
        labels = [f"{value:.0f}" if measure == "onset_us" else f"{value:.2f}" for value in values]
        axes.bar_label(axes.barh(names, values, color=colours), labels, padding=2, fontsize=8)
        axes.set(title=title, xticks=[], xmargin=0.3)
        axes.spines[:].set_visible(False)
        axes.tick_params(length=0)
    figure.supxlabel("Mean error between the kept measurements; lower is better", fontsize=9)
    return figure


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    # Text stays text, and the same figures give the same file.
    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "roomwalk"})
    draw(json.load(sys.stdin)["methods"]).savefig(sys.argv[1], metadata={"Date": None})
