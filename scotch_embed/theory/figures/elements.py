"""Each group's distribution of the elements of φ₂, with and without taping."""

from collections.abc import Callable, Sequence
from itertools import product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from scotch_embed.theory.figures.experiments import COLOURS, Lab, Setting
from scotch_embed.theory.simulation import Simulation
from scotch_embed.theory.tapings import GroupTaping, Taping, UniformTaping

_EPS = (0.1, 0.3, 0.5)
_COPIES = (1, 10, 100)


def type1(lab: Lab) -> Figure:
    """Uniform hyperedges merge the two peaks."""
    return _histograms(lab, UniformTaping, "R = {}")


def type2(lab: Lab) -> Figure:
    """Hyperedges on the groups sharpen them."""
    return _histograms(lab, GroupTaping, "{} for each group")


def _histograms(lab: Lab, make: Callable[[int], Taping], label: str) -> Figure:
    figure = Figure(figsize=(12, 7.2), layout="constrained")
    tapings = {"graph alone": None} | {label.format(copies): make(copies) for copies in _COPIES}
    cells = list(product(_EPS, tapings))
    settings: list[Setting] = [(eps, tapings[name]) for eps, name in cells]
    panels = figure.subplots(len(_EPS), len(tapings)).ravel()
    results = zip(panels, cells, lab.simulations(settings), lab.predictions(settings), strict=True)
    for panel, (eps, name), runs, theory in results:
        _draw_panel(panel, runs, theory.elements)
        panel.set_title(f"ε = {eps}, {name}", fontsize="medium")
        if not theory.detectable:
            panel.text(0.03, 0.95, "theory:\nundetectable", transform=panel.transAxes, va="top", size="small")
    keys = [Patch(color=COLOURS[group], alpha=0.5, label=f"group {group}, simulation") for group in (0, 1)]
    line = Line2D([], [], color="black", linewidth=1, label="message passing")
    figure.legend(handles=[*keys, line], loc="outside upper center", ncols=3, frameon=False)
    figure.supxlabel("element of φ₂", fontsize="medium")
    figure.supylabel("density", fontsize="medium")
    return figure


def _draw_panel(panel: Axes, runs: list[Simulation], predicted: Sequence[np.ndarray]) -> None:
    simulated = [np.concatenate([run.elements[group] for run in runs]) for group in (0, 1)]
    # A localised vector has a few huge elements, which would squeeze all the others into one bin.
    reach = 1.3 * np.quantile(np.abs(simulated), 0.98)
    edges = np.linspace(-reach, reach, 81)

    def density(values: np.ndarray) -> np.ndarray:
        return np.histogram(values, edges)[0] / (len(values) * (edges[1] - edges[0]))

    for values, theory, colour in zip(simulated, predicted, COLOURS, strict=False):
        panel.stairs(density(values), edges, fill=True, color=colour, alpha=0.5)
        if len(theory):
            panel.plot((edges[1:] + edges[:-1]) / 2, density(theory), color="black", linewidth=1)
    panel.locator_params(nbins=5)
