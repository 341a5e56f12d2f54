"""Plots speed against recall, from what speed.py printed for --variants fast default max."""

import argparse
import re
from pathlib import Path

from matplotlib.figure import Figure

_RESULT = re.compile(r"(fast|default|max): \S+ s, ([\d.]+)x.*\n +recall ([\d.]+)%")
_MARKERS = {"max": "^", "default": "o", "fast": "v"}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("outputs", nargs="+", type=Path, help="each is labelled by its file's name")
    parser.add_argument("--plot", default="docs/plots/curve.png")
    arguments = parser.parse_args()
    figure = Figure(figsize=(6, 3.6), dpi=100, layout="constrained")
    axes = figure.add_subplot(xlabel="speed-up over pyhmmer", ylabel="recall of its hits, %")
    for path in arguments.outputs:
        points = sorted(
            (float(x), float(y), name) for name, x, y in _RESULT.findall(path.read_text())
        )
        (line,) = axes.plot([p[0] for p in points], [p[1] for p in points], label=path.stem)
        for x, y, name in points:
            axes.plot(x, y, _MARKERS[name], color=line.get_color())
    for name, marker in _MARKERS.items():
        axes.plot([], [], marker, color="0.4", label=name)
    axes.margins(0.1)
    axes.set_xlim(left=0)
    axes.grid(color="0.9")
    axes.legend()
    figure.savefig(arguments.plot)
