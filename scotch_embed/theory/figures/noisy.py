"""Few large hyperedges against many small ones, for the spectral method and for NMF."""

from itertools import product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from scotch_embed.theory.figures.experiments import COLOURS, Lab, Setting
from scotch_embed.theory.figures.spectra import label_pairs
from scotch_embed.theory.tapings import NoisyTaping, UniformTaping

_HYPEREDGES = 2 ** np.arange(2, 9)
_DEGREES = 2 ** np.arange(4, 11)


def spectral(lab: Lab) -> Figure:
    """Accuracy over (R, d*), and the same numbers against the product R·d*."""
    figure = Figure(figsize=(11, 8.4), layout="constrained")
    hyperedges, degrees = lab.grid(_HYPEREDGES), lab.grid(_DEGREES)
    columns = figure.subplots(2, 2).T
    for (density, collapse), (eps, xi) in zip(columns, [(0.4, 0.1), (0.3, 0.4)], strict=True):
        accuracies = lab.accuracies(_plane(hyperedges, degrees, eps, xi))
        simulated = accuracies.mean(axis=1).reshape(len(degrees), -1)
        mesh = _draw_plane(density, hyperedges, degrees, simulated, f"ε = {eps}, ξ = {xi}")
        figure.colorbar(mesh, ax=density, label="simulated accuracy")
        # Every second row is enough to show the collapse, and keeps the lines apart.
        rows = np.flatnonzero(np.isin(degrees, _DEGREES[::2]))
        for row, colour in zip(rows, COLOURS, strict=False):
            theory = lab.predictions(_plane(hyperedges, degrees[[row]], eps, xi))
            totals, name = hyperedges * degrees[row], f"d* = {degrees[row]}"
            collapse.plot(totals, simulated[row], "o", color=colour, fillstyle="none", label=name)
            collapse.plot(totals, [each.accuracy for each in theory], color=colour)
        collapse.axhline(
            lab.accuracies([(eps, None)]).mean(), color="grey", linestyle=":", label="graph alone"
        )
        collapse.set(xscale="log", xlabel="R·d*", ylabel="accuracy")
        collapse.legend(frameon=False)
    note = "Dashed lines keep R·d* fixed. Below, points are simulations and lines are message passing."
    figure.supxlabel(note, fontsize="medium")
    return figure


def nmf(lab: Lab) -> Figure:
    """The experiments with uniform and with noisy hyperedges, repeated with NMF at c = 8."""
    figure = Figure(figsize=(13, 4.3), layout="constrained")
    paired, *planes = figure.subplots(1, 3)
    epsilons = lab.grid(np.array([0.01, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2]))
    alone = lab.nmf_accuracies([(eps, None) for eps in epsilons])
    for copies, colour in zip((1, 2, 4), COLOURS, strict=False):
        taped = lab.nmf_accuracies([(eps, UniformTaping(copies)) for eps in epsilons])
        paired.scatter(alone, taped, s=12, color=colour, alpha=0.6, linewidths=0, label=f"R = {copies}")
    label_pairs(paired, "(a) Uniform hyperedges, ε from 0.01 to 0.2")
    hyperedges, degrees = lab.grid(_HYPEREDGES), lab.grid(_DEGREES)
    for panel, letter, (eps, xi) in zip(planes, "bc", [(0.05, 0.1), (0.05, 0.4)], strict=True):
        simulated = lab.nmf_accuracies(_plane(hyperedges, degrees, eps, xi)).mean(axis=1)
        title = f"({letter}) Noisy hyperedges, ε = {eps}, ξ = {xi}"
        mesh = _draw_plane(panel, hyperedges, degrees, simulated.reshape(len(degrees), -1), title)
        mesh.set_clim(0.5, 1)
    figure.colorbar(mesh, ax=planes, label="accuracy of NMF")
    return figure


def _plane(hyperedges: np.ndarray, degrees: np.ndarray, eps: float, xi: float) -> list[Setting]:
    return [
        (eps, NoisyTaping(hyperedges=int(count), degree=int(degree), xi=xi))
        for degree, count in product(degrees, hyperedges)
    ]


def _draw_plane(
    panel: Axes, hyperedges: np.ndarray, degrees: np.ndarray, accuracy: np.ndarray, title: str
) -> ScalarMappable:
    across, up = _cell_edges(hyperedges), _cell_edges(degrees)
    mesh = panel.pcolormesh(across, up, accuracy, vmax=1)
    for total in 4 ** np.arange(4, 9):
        panel.plot(across, total / across, color="white", linestyle="--", linewidth=1)
    panel.set(xscale="log", yscale="log", xlim=across[[0, -1]], ylim=up[[0, -1]], title=title)
    panel.set(xlabel="number of hyperedges, R", ylabel="degree of each, d*")
    for axis, values in [(panel.xaxis, hyperedges), (panel.yaxis, degrees)]:
        axis.set_ticks(values, [str(value) for value in values])
        axis.set_minor_locator(NullLocator())
    return mesh


def _cell_edges(centres: np.ndarray) -> np.ndarray:
    half_step = np.sqrt(centres[1] / centres[0])
    return np.append(centres / half_step, centres[-1] * half_step)
