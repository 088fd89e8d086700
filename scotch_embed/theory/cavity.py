"""The message-passing equation, solved on a population.

A member with d senders and annotations h of strength w has a precision a, a field u, and the
eigenvector element φ = u / a. With the gain g = 1 / (λ − 1 + a),

    a = (λ − 1) d + λ w Σ_r h_r − Σ_l g_l,        u = 2 w Σ_r h_r μ_r + Σ_l g_l u_l,

where l runs over the senders and μ_r is the mean of φ over hyperedge r. The first equation does
not involve u and is solved first. The second is linear, and λ is an eigenvalue where it carries
the mean of u from one generation to the next unchanged.

The paper takes hyperedges to be so large that no node moves μ_r. In a hyperedge of d* nodes a node
hears its own value back, with the echo o = 2w / (d* − 2w Σ_j 1 / (a_j + o)) over its fellows j.
That is the same equation applied to the hyperedge's factor, and o vanishes as d* grows.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, sparse

from scotch_embed.runtime.progress import progress_bar
from scotch_embed.theory.population import Population

# Above 2, the largest eigenvalue there can be, the equation always has a solution.
CEILING = 2.05
_SWEEPS = 200
_COLUMNS_AT_ONCE = 16
_EDGE_TOLERANCE = 2e-4
# A message's deviation from the mean is correlated with the gains of its next few receivers only.
_CORRELATED_GENERATIONS = 4


@dataclass(frozen=True)
class Medium:
    """The solution of the first equation at one λ: a and g for each member, and o for each kind."""

    eigenvalue: float
    precision: np.ndarray
    gain: np.ndarray
    echo: np.ndarray


class Cavity:
    """Finds the band edge, the eigenvalues above it and their eigenvector elements."""

    def __init__(self, population: Population) -> None:
        self.population = population
        self._solved: dict[float, Medium] = {}
        self._senders_by_group = population.senders @ population.indicator
        # The share that stands for one node: enough members to be seen, and few enough to be a tail.
        self._one_node = min(max(1 / population.nodes.sum(), 3 / len(population.groups)), 1e-3)
        self.band_edge = self._find_band_edge()

    def eigenvalue(self, rank: int) -> float:
        """λ_rank, counting from λ₁ = 2, or NaN if fewer eigenvalues stand above the band."""
        root = unit_growth(lambda value: self._transfer(self._medium(value)), rank, self.band_edge)
        return root if self.band_edge < 2 else np.nan

    def means(self, eigenvalue: float, rank: int) -> np.ndarray:
        """The mean message of each group, then μ for each kind, in the eigenvector of this rank."""
        return ranked_mode(self._transfer(self._medium(eigenvalue)), rank)[1]

    def elements(self, eigenvalues: list[float], rng: np.random.Generator) -> np.ndarray:
        """Every member's element of φ₂, φ₃, ..., one column for each of `eigenvalues`, unscaled."""
        population = self.population
        media = [self._medium(value) for value in eigenvalues]
        driven = np.column_stack(
            [self._drive(each) @ self.means(each.eigenvalue, rank) for rank, each in enumerate(media, 2)]
        )
        gain = np.column_stack([each.gain for each in media])
        spread = np.column_stack([self._inverse(each.precision) for each in media])
        echo = np.column_stack([each.echo for each in media])
        scatter = population.scatter.tocoo()
        shocks = np.sqrt(scatter.data)[:, None] * rng.standard_normal((scatter.nnz, len(media)))
        field = driven
        for _ in range(_SWEEPS):
            previous, field = field, driven + self._pass_deviations(gain * field)
            if scatter.nnz:
                np.add.at(field, scatter.row, self._hyperedge_noise(spread * previous, echo, scatter, shocks))
            if np.abs(field - previous).mean() < 1e-3 * np.abs(field).mean():
                break
        return spread * field

    def _find_band_edge(self) -> float:
        """The lowest λ at which the precisions settle, by bisection."""
        low, high = 0.0, CEILING
        while high - low > _EDGE_TOLERANCE:
            middle = (low + high) / 2
            medium, stable = self._settle(middle)
            if stable:
                high, self._solved[middle] = middle, medium
            else:
                low = middle
        return high

    def _medium(self, eigenvalue: float) -> Medium:
        if eigenvalue not in self._solved:
            self._solved[eigenvalue] = self._settle(eigenvalue)[0]
        return self._solved[eigenvalue]

    def _settle(self, eigenvalue: float) -> tuple[Medium, bool]:
        """Iterate the precisions, and say whether λ lies above the band.

        Inside the band they do not settle. A negative a or 1 / g marks an eigenvalue above λ that is
        localised on a few nodes, so λ also counts as inside once a graph is expected to have one.
        """
        population = self.population
        strength, size = population.strength, len(population.groups)
        bare = eigenvalue * population.degrees - population.edge_degrees
        # Gains only rise as λ falls, so the solution at a higher λ is a safe start.
        start = self._solved.get(min((value for value in self._solved if value > eigenvalue), default=np.inf))
        gain = start.gain if start else np.zeros(size)
        echo = start.echo if start else np.zeros(population.holds.shape[1])
        watched = slice(None, None, 1 + size // 1000)
        for _ in range(_SWEEPS):
            precision = bare - population.senders @ gain - population.scatter @ echo
            previous, gain = gain, self._inverse(eigenvalue - 1 + precision)
            room = np.ones_like(echo)
            if population.scatter.nnz:
                own_echo = population.scatter @ echo / np.maximum(population.holds.sum(axis=1), 1)
                fellows = population.fellow_sum @ self._inverse(precision + own_echo)
                room = population.hyperedge_sizes - 2 * strength * fellows
                echo = 2 * strength / np.where(room > 0, room, np.inf)
            medium = Medium(eigenvalue, precision, gain, echo)
            if np.mean(precision < max(0, 1 - eigenvalue)) >= self._one_node or (room <= 0).any():
                return medium, False
            if np.median(np.abs(gain[watched] - previous[watched])) <= 1e-5 * np.abs(gain[watched]).mean():
                return medium, True
        return medium, False

    def _inverse(self, values: np.ndarray) -> np.ndarray:
        """1 / x for each member, capped at the value that about three nodes of a graph exceed.

        The population is larger than the graph, so it holds near-poles that a typical graph lacks.
        Left alone, they would swamp the mean and the variance of the messages.
        """
        placed = values[self.population.degrees > 0]
        rank = int(3 * self._one_node * len(placed))
        return 1 / np.maximum(values, max(np.partition(placed, rank)[rank], 1e-9))

    def _drive(self, medium: Medium) -> sparse.csc_array:
        """M × (K + Q): the field that a unit of each mean puts on each member."""
        population = self.population
        pull = 2 * population.strength * population.holds - population.scatter * medium.echo
        return sparse.csc_array(sparse.hstack([self._senders_by_group, pull]))

    def _pass_deviations(self, messages: np.ndarray) -> np.ndarray:
        """One generation of the part of the messages that is not their group's mean."""
        population = self.population
        return population.senders @ (messages - population.indicator @ (population.group_mean @ messages))

    def _transfer(self, medium: Medium) -> np.ndarray:
        """The matrix that takes the K + Q means to those of the next generation."""
        population, drive = self.population, self._drive(medium)
        gain, spread = medium.gain[:, None], self._inverse(medium.precision)[:, None]
        transfer = np.empty((drive.shape[1],) * 2)
        groups = population.indicator.shape[1]
        with progress_bar(len(transfer), f"Messages at λ = {medium.eigenvalue:.4f}") as bar:
            for first in range(0, len(transfer), _COLUMNS_AT_ONCE):
                columns = slice(first, first + _COLUMNS_AT_ONCE)
                field = driven = drive[:, columns].toarray(order="C")
                for _ in range(_CORRELATED_GENERATIONS):
                    field = driven + self._pass_deviations(gain * field)
                transfer[:groups, columns] = population.group_mean @ (gain * field)
                transfer[groups:, columns] = population.hyperedge_mean @ (spread * field)
                bar.update(field.shape[1])
        return transfer

    def _hyperedge_noise(
        self, elements: np.ndarray, echo: np.ndarray, scatter: sparse.coo_array, shocks: np.ndarray
    ) -> np.ndarray:
        """The Gaussian deviation of small hyperedges' means from their kind's, for each membership."""
        fellow_sum, modes = self.population.fellow_sum, elements.shape[1]
        means = fellow_sum @ elements
        products = fellow_sum @ (elements[:, :, None] * elements[:, None, :]).reshape(len(elements), -1)
        totals = np.maximum(fellow_sum.sum(axis=1), np.finfo(float).tiny)[:, None, None]
        covariance = products.reshape(-1, modes, modes) - means[:, :, None] * means[:, None, :] / totals
        variances, axes = np.linalg.eigh(covariance * echo[:, :, None] * echo[:, None, :])
        roots = axes * np.sqrt(np.maximum(variances, 0))[:, None, :] @ axes.transpose(0, 2, 1)
        return np.einsum("eij,ej->ei", roots[scatter.col], shocks)


def ranked_mode(transfer: np.ndarray, rank: int) -> tuple[float, np.ndarray]:
    """The growth per generation and the shape of a matrix's `rank`-th fastest mode, counting from 1."""
    growths, shapes = np.linalg.eig(transfer)
    index = np.lexsort((growths.imag, -growths.real))[rank - 1]
    # Sampling noise can turn two equal growths into a conjugate pair, whose parts span the same plane.
    part = np.imag if growths[index].imag > 0 else np.real
    return float(growths[index].real), part(shapes[:, index])


def unit_growth(transfer: Callable[[float], np.ndarray], rank: int, lowest: float) -> float:
    """The λ above `lowest` at which a mode neither grows nor shrinks, or NaN if it always shrinks."""

    def excess(eigenvalue: float) -> float:
        return ranked_mode(transfer(eigenvalue), rank)[0] - 1

    if excess(lowest) <= 0:
        return np.nan
    return min(float(optimize.brentq(excess, lowest, CEILING, xtol=1e-6)), 2.0)
