"""The population on which the message-passing equation is solved."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse, special

from scotch_embed.theory.model import BlockModel
from scotch_embed.theory.tapings import Taping


@dataclass(frozen=True)
class Population:
    """M typical nodes of a model, each with its annotations and the members that send to it.

    Senders are drawn once and kept for every sweep and every λ. The growth of the messages is
    then a smooth function of λ, whose root an ordinary root finder can locate.

    Attributes:
        groups: Each member's group.
        nodes: The number of the model's nodes that each member stands for.
        senders: M × M. Row i counts the messages that member i takes from each member.
        holds: M × Q. The number of hyperedges of each kind that hold each member.
        strength: The weight of every hyperedge.
        scatter: M × Q. The part of `holds` that the mean over a kind does not account for. It is zero
            where a kind is one large hyperedge, or copies of one.
        hyperedge_sizes: For each kind, the size of the hyperedge that a member finds itself in.
        fellow_sum: Q × M. Sums a value over a member's fellows in that hyperedge, weighted by scatter.
    """

    groups: np.ndarray
    nodes: np.ndarray
    senders: sparse.csr_array
    holds: sparse.csr_array
    strength: float
    scatter: sparse.csr_array
    hyperedge_sizes: np.ndarray
    fellow_sum: sparse.csr_array

    @cached_property
    def indicator(self) -> sparse.csr_array:
        """M × K, with a 1 at each member's group."""
        size = len(self.groups)
        return sparse.csr_array((np.ones(size), self.groups, np.arange(size + 1)))

    @cached_property
    def edge_degrees(self) -> np.ndarray:
        """Each member's number of edges, d."""
        return self.senders.sum(axis=1)

    @cached_property
    def degrees(self) -> np.ndarray:
        """Each member's entry of D_U: its edges and its weighted annotations."""
        return self.edge_degrees + self.strength * self.holds.sum(axis=1)

    @cached_property
    def group_mean(self) -> sparse.csr_array:
        """K × M: averages a value over each group."""
        return self._averages(self.indicator)

    @cached_property
    def hyperedge_mean(self) -> sparse.csr_array:
        """Q × M: averages a value over the hyperedges of each kind."""
        return self._averages(self.holds)

    def normalised(self, elements: np.ndarray) -> np.ndarray:
        """Columns made D_U-orthogonal to φ₁ and to each other, with φᵀ D_U φ = N and group 0 positive."""
        mass = (self.nodes * self.degrees / self.nodes.sum())[:, None]
        columns = np.column_stack([np.ones(len(elements)), elements])
        triangle = np.linalg.qr(np.sqrt(mass) * columns).R
        columns = np.linalg.solve(triangle.T, columns.T).T[:, 1:]
        return columns * np.where((self.group_mean @ columns)[0] < 0, -1, 1)

    def _averages(self, table: sparse.csr_array) -> sparse.csr_array:
        return sparse.csr_array(table.T * self.nodes / (table.T @ self.nodes)[:, None])


def default_size(model: BlockModel) -> int:
    """50,000 members, or fewer in a dense model, whose many senders average the noise away."""
    return int(np.clip(2e6 / model.degrees.max(), 2_000, 50_000))


def random_population(
    model: BlockModel, taping: Taping, strength: float, size: int, rng: np.random.Generator
) -> Population:
    """About `size` members with Poisson degrees, shared among the groups as the model's nodes are."""
    members = np.ceil(size * model.sizes / model.n).astype(int)
    groups = np.repeat(np.arange(model.k), members)
    nodes = (model.sizes / members)[groups]
    senders = _draw_senders(model, members, rng)
    chances, counts = taping.kinds(model.sizes)
    holds = taping.memberships(model.sizes, members, rng)
    used = np.unique(holds.indices)
    holds, chances, counts = holds[:, used], chances[:, used], counts[used]

    # Below about √N nodes a hyperedge is one more branch of the tree. Above, it is part of a mean field.
    large = chances.max(axis=0) ** 2 * model.n >= 1
    scatter = holds.copy()
    scatter.data *= 1 - scatter.data * (large / counts)[scatter.indices]
    scatter.eliminate_zeros()
    mean_sizes = model.sizes @ chances
    # Where sizes are random, a node's own membership says nothing of the others', and so adds one.
    sizes = mean_sizes if taping.fixed_degree else mean_sizes + 1
    scale = (sizes - 1) / mean_sizes / np.maximum(counts - large, 1)
    fellow_sum = sparse.csr_array(scatter.T * nodes * scale[:, None])
    return Population(groups, nodes, senders, holds, strength, scatter, sizes, fellow_sum)


def mean_population(model: BlockModel, taping: Taping, strength: float) -> Population:
    """One member for each group, with the group's mean degree and mean annotations."""
    chances, counts = taping.kinds(model.sizes)
    used = (chances * counts).any(axis=0)
    holds = sparse.csr_array((chances * counts)[:, used])
    senders, none = sparse.csr_array(model.neighbours), sparse.csr_array(holds.shape)
    sizes = model.sizes @ chances[:, used]
    return Population(np.arange(model.k), 1.0 * model.sizes, senders, holds, strength, none, sizes, none.T)


def _draw_senders(model: BlockModel, members: np.ndarray, rng: np.random.Generator) -> sparse.csr_array:
    size, first = members.sum(), np.cumsum(members) - members
    taken = np.vstack(
        [
            np.column_stack([_poisson(mean, count, rng) for mean in means])
            for means, count in zip(model.neighbours, members, strict=True)
        ]
    )
    sender_groups = np.repeat(np.tile(np.arange(model.k), size), taken.ravel())
    chosen = np.empty(len(sender_groups), dtype=np.int32)
    for group in range(model.k):
        slots = np.flatnonzero(sender_groups == group)
        # Every member sends equally often, which removes one source of sampling noise.
        chosen[slots] = first[group] + rng.permutation(len(slots)) % members[group]
    starts = np.concatenate([[0], np.cumsum(taken.sum(axis=1))]).astype(np.int32)

    def table() -> sparse.csr_array:
        return sparse.csr_array((np.ones(len(chosen)), chosen.copy(), starts), shape=(size, size))

    # A tree has no cycles, and one of length 1 or 2 through a member of high gain would ring for ever.
    receivers = np.repeat(np.arange(size), np.diff(starts))
    cyclic = np.flatnonzero(table()[chosen, receivers])
    chosen[cyclic] = first[sender_groups[cyclic]] + rng.integers(members[sender_groups[cyclic]])
    return table()


def _poisson(mean: float, count: int, rng: np.random.Generator) -> np.ndarray:
    """Poisson draws taken one from each of `count` equal slices of the distribution, to cut noise."""
    cumulative = special.pdtr(np.arange(int(mean + 10 * np.sqrt(mean)) + 20), mean)
    return np.searchsorted(cumulative, (rng.permutation(count) + rng.random(count)) / count)
