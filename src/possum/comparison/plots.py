"""Draws dot plots of the posterior probabilities that two columns are aligned."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from possum.comparison.repeats import RepeatKind
from possum.errors import PossumError
from possum.io.outputs import binary_output
from possum.io.streams import PathLike

_MOST_DOTS = 500


class Draw(Protocol):
    """Describes a function that plots posteriors, with named axes and any repeats' units marked."""

    def __call__(
        self,
        posteriors: NDArray[np.float64],
        names: tuple[str, str],
        kinds: Sequence[RepeatKind] = (),
    ) -> None: ...


def _pooled(posteriors: NDArray[np.float64]) -> NDArray[np.float64]:
    """Shrink a matrix to at most ``_MOST_DOTS`` rows and columns.

    Each dot shows the highest posterior under it, so that a long diagonal stays visible.
    """
    for axis, length in enumerate(posteriors.shape):
        starts = np.unique(np.linspace(0, length, _MOST_DOTS, endpoint=False).astype(int))
        posteriors = np.maximum.reduceat(posteriors, starts, axis)
    return posteriors


def _outline(axes: Any, kinds: Sequence[RepeatKind]) -> None:
    """Draw each unit as a square on the diagonal, with a colour and a label for each kind."""
    for number, kind in enumerate(kinds):
        label = f"kind {number + 1}: {len(kind.units)} units of {kind.length}"
        for first, last in kind.units:
            a, b = first - 0.5, last + 0.5
            axes.fill([a, b, b, a], [a, a, b, b], f"C{number}", alpha=0.5, label=label)
            label = ""
    if kinds:
        axes.figure.legend(loc="outside lower center", ncols=min(2, len(kinds)))


@contextmanager
def dot_plot(path: PathLike | None) -> Iterator[Draw]:
    """Open the output for a dot plot, and yield a function that draws it.

    Without a path, the function does nothing. Raises PossumError on entering, before any work is
    done, if the suffix is not .png, .svg or .pdf, or Matplotlib is missing.
    """
    if path is None:
        yield lambda posteriors, names, kinds=(): None
        return
    format = os.path.splitext(path)[1][1:].lower()
    if format not in ("png", "svg", "pdf"):
        raise PossumError(f"{os.fspath(path)}: cannot plot to it; end it in .png, .svg or .pdf")
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise PossumError("--plot needs Matplotlib; run: pip install matplotlib") from None

    def draw(
        posteriors: NDArray[np.float64], names: tuple[str, str], kinds: Sequence[RepeatKind] = ()
    ) -> None:
        """Draw the plot, and write it to the open file."""
        figure = Figure(figsize=(6.5, 5.5), dpi=150, layout="constrained")
        axes, (rows, columns) = figure.add_subplot(), posteriors.shape
        extent = (0.5, columns + 0.5, rows + 0.5, 0.5)
        image = axes.imshow(
            _pooled(posteriors), "Greys", vmin=0, vmax=1, extent=extent, interpolation="nearest"
        )
        axes.set_ylabel(f"column of {names[0]}", parse_math=False)
        axes.set_xlabel(f"column of {names[1]}", parse_math=False)
        _outline(axes, kinds)
        figure.colorbar(image, label="posterior probability")
        figure.savefig(file, format=format, bbox_inches="tight")

    with binary_output(path) as file:
        yield draw
