import numpy as np
import pytest
from scipy import stats

from scotch_embed.theory import (
    BlockModel,
    GroupTaping,
    IndependentTaping,
    NoisyTaping,
    PatternTaping,
    UniformTaping,
    predict,
    simulate,
    symmetric_sbm,
)
from scotch_embed.theory.population import random_population

UNEQUAL = BlockModel([1400, 600], [[7000, 2000], [2000, 1500]])
THREE_GROUPS = BlockModel([1500, 900, 600], [[5000, 1800, 1200], [1800, 3000, 900], [1200, 900, 2000]])


def symmetric(eps, c=12, k=2):
    return symmetric_sbm(n=1000 * k, c=c, eps=eps, k=k)


def noisy(hyperedges, degree, xi):
    return NoisyTaping(hyperedges=hyperedges, degree=degree, xi=xi)


def predicted(model, taping=None, **options):
    return predict(model, taping, population=20_000, **options)


def simulated(model, taping=None, **options):
    runs = [simulate(model, taping, seed=seed, **options) for seed in range(8)]
    return np.mean([run.eigenvalue for run in runs]), np.mean([run.accuracy for run in runs]), runs


@pytest.mark.parametrize(
    ("model", "taping", "strength"),
    [
        pytest.param(symmetric(0.4), None, 1, id="raw"),
        pytest.param(symmetric(0.3), "uniform", 1, id="type 1"),
        pytest.param(symmetric(0.3), UniformTaping(10), 1, id="type 1, below λ = 1"),
        pytest.param(symmetric(0.6), "groups", 1, id="type 2"),
        pytest.param(symmetric(2.0), "groups", 5, id="type 2 against a disassortative graph"),
        pytest.param(symmetric(0.4), noisy(8, 500, 0.1), 1, id="large noisy hyperedges"),
        pytest.param(symmetric(0.4), noisy(800, 5, 0.1), 1, id="small noisy hyperedges"),
        pytest.param(symmetric(0.3), PatternTaping([[0.7, 0.3], [0.3, 0.7]]), 2, id="categories"),
        pytest.param(
            symmetric(0.4), IndependentTaping(0.008 * np.eye(2).repeat(200, 1) + 0.001), 1, id="words"
        ),
        pytest.param(UNEQUAL, None, 1, id="unequal"),
        pytest.param(UNEQUAL, "uniform", 1, id="unequal, type 1"),
        pytest.param(UNEQUAL, noisy(40, 100, 0.1), 1, id="unequal, noisy"),
        pytest.param(THREE_GROUPS, "uniform", 1, id="three groups"),
        pytest.param(symmetric(0.3, k=3), noisy(300, 20, 0.2), 1, id="a repeated eigenvalue"),
    ],
)
def test_prediction_matches_simulation(model, taping, strength):
    theory = predicted(model, taping, strength=strength)
    eigenvalue, accuracy, _ = simulated(model, taping, strength=strength)
    assert theory.detectable
    assert theory.eigenvalue == pytest.approx(eigenvalue, abs=0.01)
    assert theory.accuracy == pytest.approx(accuracy, abs=0.02)


def test_each_group_has_the_simulated_distribution_of_elements():
    runs = simulated(UNEQUAL, "groups")[2]
    for group, elements in enumerate(predicted(UNEQUAL, "groups").elements):
        observed = np.concatenate([run.elements[group] for run in runs])
        assert stats.ks_2samp(elements, observed).statistic < 0.03


@pytest.mark.parametrize(
    ("model", "taping"),
    [
        (symmetric(0.7), None),
        (symmetric(3.0), None),
        (symmetric(0.5), UniformTaping(100)),
        (symmetric(0.1, c=2), None),
    ],
)
@pytest.mark.filterwarnings("ignore:The taped graph has")
def test_no_root_is_invented_below_the_threshold(model, taping):
    theory = predicted(model, taping)
    eigenvalue, accuracy, _ = simulated(model, taping)
    assert (theory.detectable, theory.accuracy) == (False, 0.5)
    assert np.isnan(theory.eigenvalue)
    assert [len(each) for each in theory.elements] == [0, 0]
    assert theory.band_edge == pytest.approx(eigenvalue, abs=0.01)
    assert accuracy < 0.56


def test_a_strong_irrelevant_attribute_takes_over_the_second_vector():
    model, coin = symmetric(0.3), PatternTaping([[0.5, 0.5], [0.5, 0.5]])
    theory = predicted(model, coin, strength=5)
    eigenvalue, accuracy, _ = simulated(model, coin, strength=5)
    assert not theory.detectable
    assert theory.eigenvalue == pytest.approx(eigenvalue, abs=0.01)
    assert accuracy < 0.55


def test_no_member_hears_its_own_message_back():
    # Such a cycle can amplify one member's field without bound, and so hide a detectable signal.
    senders = random_population(
        symmetric(0.3), UniformTaping(), 1.0, 20_000, np.random.default_rng(0)
    ).senders
    assert senders.multiply(senders.T).nnz == 0


def test_separate_groups_give_an_eigenvalue_of_two():
    theory = predict(symmetric(0.0), population=2000)
    assert (theory.eigenvalue, theory.accuracy) == pytest.approx((2, 1), abs=2e-3)


def test_strength_equals_copies():
    model = symmetric(0.5)
    by_copies = predict(model, GroupTaping(3), population=2000)
    by_strength = predict(model, "groups", strength=3, population=2000)
    assert by_copies.eigenvalue == pytest.approx(by_strength.eigenvalue)
    assert (
        predict(model, "groups", strength=0, population=2000).band_edge
        == predict(model, population=2000).band_edge
    )


def test_the_seed_fixes_the_prediction_and_nothing_is_printed(capsys):
    first, again, other = (
        predict(UNEQUAL, noisy(8, 50, 0.1), population=2000, seed=seed) for seed in (1, 1, 2)
    )
    assert (first.elements[0] == again.elements[0]).all()
    assert first.eigenvalue == again.eigenvalue != other.eigenvalue
    assert capsys.readouterr() == ("", "")
