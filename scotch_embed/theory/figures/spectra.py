"""Eigenvalues and accuracy as the groups weaken, for the graph alone and under Types 1 and 2."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from scotch_embed.theory.crude import crude_approximation
from scotch_embed.theory.figures.experiments import COLOURS, Lab, paper_model
from scotch_embed.theory.tapings import GroupTaping, UniformTaping

_SIMULATED = np.arange(0.1, 1.01, 0.1)
_PREDICTED = np.arange(0.1, 1.01, 0.05)


def eigenvalues(lab: Lab) -> Figure:
    """λ₂ under each type beside that of the graph alone, and the accuracy of all three."""
    figure = Figure(figsize=(12, 4.2), layout="constrained")
    first, second, accuracy = figure.subplots(1, 3)
    simulated, predicted = _SIMULATED.round(6), lab.grid(_PREDICTED)
    for name, taping, panels, colour, marker in [
        ("graph alone", None, [first, second], "black", "x"),
        ("Type 1", UniformTaping(), [first], COLOURS[1], "o"),
        ("Type 2", GroupTaping(), [second], COLOURS[2], "s"),
    ]:
        runs = lab.simulations([(eps, taping) for eps in simulated])
        theory = lab.predictions([(eps, taping) for eps in predicted])
        crude = [crude_approximation(paper_model(eps), taping).eigenvalues[1] for eps in predicted]
        points = {"color": colour, "marker": marker, "linestyle": "none", "fillstyle": "none", "label": name}
        for panel in panels:
            panel.plot(simulated, [np.mean([run.eigenvalue for run in each]) for each in runs], **points)
            panel.plot(predicted, [each.eigenvalue for each in theory], color=colour)
            panel.plot(predicted, [each.band_edge for each in theory], color=colour, linestyle=":")
            panel.plot(predicted, crude, color=colour, linestyle="--", linewidth=1)
        accuracy.plot(simulated, [np.mean([run.accuracy for run in each]) for each in runs], **points)
        accuracy.plot(predicted, [each.accuracy for each in theory], color=colour)
    first.set(title="(a) One uniform hyperedge", xlabel="ε", ylabel="λ₂")
    second.set(title="(b) One hyperedge for each group", xlabel="ε", ylabel="λ₂")
    accuracy.set(title="(c) Accuracy", xlabel="ε", ylabel="accuracy")
    for panel in (first, second, accuracy):
        panel.legend(frameon=False)
    styles = {"message passing": "-", "band edge": ":", "crude approximation": "--"}
    keys = [Line2D([], [], color="grey", marker="o", linestyle="none", fillstyle="none", label="simulation")]
    keys += [first.plot([], [], style, color="grey", label=name)[0] for name, style in styles.items()]
    figure.legend(handles=keys, loc="outside lower center", ncols=4, frameon=False)
    return figure


def uniform(lab: Lab) -> Figure:
    """The accuracy under R uniform hyperedges, against that of the same graph alone and against ε."""
    figure = Figure(figsize=(10, 4.6), layout="constrained")
    paired, by_eps = figure.subplots(1, 2)
    simulated, predicted = lab.grid(_PREDICTED[:-2]), lab.grid(_PREDICTED[:12])
    alone = lab.accuracies([(eps, None) for eps in simulated])
    alone_theory = [each.accuracy for each in lab.predictions([(eps, None) for eps in predicted])]
    for copies, colour in zip((1, 10, 30, 100), COLOURS, strict=True):
        taping = UniformTaping(copies)
        taped = lab.accuracies([(eps, taping) for eps in simulated])
        theory = [each.accuracy for each in lab.predictions([(eps, taping) for eps in predicted])]
        paired.scatter(alone, taped, s=9, color=colour, alpha=0.6, linewidths=0, label=f"R = {copies}")
        paired.plot(alone_theory, theory, color=colour)
        by_eps.plot(simulated, taped.mean(axis=1), "o", color=colour, fillstyle="none", label=f"R = {copies}")
        by_eps.plot(predicted, theory, color=colour)
    label_pairs(paired, "(a) Each graph, before and after")
    by_eps.set(title="(b) The mean over graphs", xlabel="ε", ylabel="accuracy with R uniform hyperedges")
    by_eps.legend(frameon=False)
    figure.supxlabel("Points are simulations, and lines are message passing.", fontsize="medium")
    return figure


def label_pairs(panel: Axes, title: str) -> None:
    """Finish a plot of accuracy with uniform hyperedges against accuracy without."""
    panel.axline((0.5, 0.5), slope=1, color="grey", linewidth=0.8, linestyle="--")
    panel.set(title=title, xlim=(0.48, 1.02), ylim=(0.48, 1.02))
    panel.set(xlabel="accuracy on the graph alone", ylabel="accuracy with R uniform hyperedges")
    panel.legend(frameon=False, loc="upper left", markerscale=2)
