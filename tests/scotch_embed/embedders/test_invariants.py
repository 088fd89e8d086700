"""The rules for input, run for every embedder."""

import pytest
from sklearn.exceptions import ConvergenceWarning

from invariants import EmbedderInvariants


class TestSpectral(EmbedderInvariants):
    method = "spectral"


class TestNMF(EmbedderInvariants):
    method = "nmf"

    def test_says_when_it_did_not_converge(self, graph):
        with pytest.warns(ConvergenceWarning, match="max_iter"):
            self.embed(graph, max_iter=1)


class TestAuto(EmbedderInvariants):
    method = "auto"
