"""The paper's theory: what taping does to spectral clustering on a stochastic block model."""

from scotch_embed.theory.approximations import Approximation, effective_medium, small_fluctuation
from scotch_embed.theory.crude import (
    CrudeSpectrum,
    Invariance,
    crude_approximation,
    invariance,
    type1_eigenvalue,
    type2_eigenvalue,
)
from scotch_embed.theory.model import BlockModel, symmetric_sbm
from scotch_embed.theory.prediction import Prediction, predict
from scotch_embed.theory.series import Series, brillouin_wigner, lippmann_schwinger
from scotch_embed.theory.simulation import Simulation, simulate
from scotch_embed.theory.tapings import (
    GroupTaping,
    IndependentTaping,
    NoisyTaping,
    PatternTaping,
    Taping,
    UniformTaping,
)

__all__ = [
    "Approximation",
    "BlockModel",
    "CrudeSpectrum",
    "GroupTaping",
    "IndependentTaping",
    "Invariance",
    "NoisyTaping",
    "PatternTaping",
    "Prediction",
    "Series",
    "Simulation",
    "Taping",
    "UniformTaping",
    "brillouin_wigner",
    "crude_approximation",
    "effective_medium",
    "invariance",
    "lippmann_schwinger",
    "predict",
    "simulate",
    "small_fluctuation",
    "symmetric_sbm",
    "type1_eigenvalue",
    "type2_eigenvalue",
]
