import numpy as np
import pytest
from scipy.special import ndtri
from scipy.stats import kstest, qmc

from pricing.errors import PricingError
from pricing.numerics.estimates import Estimate, by_batch, mean_and_error, quantiles, sorted_quantiles
from pricing.numerics.sampling import BATCHES, Driver, Sampling, forget_draws, with_antithetic
from pricing.numerics.sobol import DIMENSIONS, scrambled_points
from pricing.numerics.threads import limited_to


def test_monthly_numbers_are_independent_standard_normals():
    sampling = Sampling(paths=4000)
    normals = np.concatenate([sampling.normals(driver, 12) for driver in Driver])
    assert kstest(normals[::7].ravel(), "norm").pvalue > 1e-3
    products = normals @ normals.T / sampling.pairs
    assert np.abs(products - np.eye(len(normals))).max() < 6 / np.sqrt(sampling.pairs)


def test_brownian_motion_has_covariance_min_s_t_on_and_between_knots():
    years = np.array([0.5, 1, 2, 7, 15, 33, 40, 55, 60])
    motion = Sampling(paths=4000).fund_brownian(60)[(12 * years).astype(int)]
    error = (motion @ motion.T / 2000 - np.minimum.outer(years, years)) / np.sqrt(np.outer(years, years))
    assert np.abs(error).max() < 0.08


def test_numbers_depend_on_neither_horizon_nor_order_nor_threads():
    sampling = Sampling(paths=200, seed=5)
    forget_draws()
    with limited_to(1):
        short = sampling.fund_brownian(2).copy()
        grown = sampling.fund_brownian(45).copy()
    forget_draws()
    with limited_to(3):
        sampling.normals(Driver.SLOW_FACTOR, 60)
        at_once = sampling.fund_brownian(60)
    np.testing.assert_array_equal(short, at_once[:25])
    np.testing.assert_array_equal(grown, at_once[:541])
    assert not np.any(Sampling(paths=200, seed=6).fund_brownian(2)[1:] == short[1:])


@pytest.mark.parametrize(
    ("field", "value", "reason"),
    [("paths", 98, "at least 100"), ("paths", 1001, "must be even"), ("seed", -1, "must be 0 or more")],
)
def test_unusable_sampling_is_refused(field, value, reason):
    with pytest.raises(PricingError, match=f"{reason}.*, but is {value}") as raised:
        Sampling(**{field: value})
    assert raised.value.problems[0].field == field


def test_horizon_beyond_sixty_years_is_refused():
    with pytest.raises(PricingError, match="at most 60 years"):
        Sampling(paths=100).normals(Driver.FUND, 61)


def test_standard_error_counts_pairs_not_paths():
    noise = np.array([1.0, 2.0, 3.0, 6.0])
    assert mean_and_error(5 + with_antithetic(noise)) == (5, 0)
    assert mean_and_error(np.tile(noise, 2)) == pytest.approx((3, noise.std(ddof=1) / 2))


def test_a_batch_holds_both_paths_of_its_pairs():
    batches = by_batch(with_antithetic(np.arange(50.0)))
    assert batches.shape == (BATCHES, 4)
    assert batches[3].tolist() == [3, 23, -3, -23]


def test_sorted_quantiles_agree_with_numpy_hazen():
    values, levels = np.random.default_rng(1).standard_normal((3, 101)), np.array([0, 0.025, 0.5, 0.9, 1])
    expected = np.quantile(values, levels, axis=1, method="hazen").T
    np.testing.assert_allclose(sorted_quantiles(np.sort(values), levels), expected)


@pytest.mark.parametrize("correlation", [0.0, 0.95])
def test_controlled_quantile_is_unbiased_and_its_interval_covers(correlation):
    rng, levels, found = np.random.default_rng(2), [0.025, 0.1, 0.9], []
    for _ in range(400):
        control, own = rng.standard_normal((2, 1000))
        values = with_antithetic(correlation * control + np.sqrt(1 - correlation**2) * own)
        found.append(quantiles(values, levels, control))
    value, error, low, high = np.moveaxis(found, -1, 0)
    np.testing.assert_allclose(value.mean(axis=0), ndtri(levels), atol=0.01)
    np.testing.assert_allclose(error.mean(axis=0), value.std(axis=0), rtol=0.2)
    assert np.all(((low <= ndtri(levels)) & (ndtri(levels) <= high)).mean(axis=0) > 0.9)


def test_estimate_through_a_falling_function_keeps_its_interval_ordered():
    mapped = Estimate.around(2.0, 0.1).through(lambda value: -3 * value)
    assert mapped == pytest.approx(Estimate.around(-6.0, 0.3))


@pytest.mark.parametrize(("doublings", "bits"), [(0, 12), (8, 12), (14, 14)])
def test_the_sobol_points_are_scipys(doublings, bits):
    ours, theirs = (np.random.default_rng((1, 0, bits)) for _ in range(2))
    expected = qmc.Sobol(DIMENSIONS, bits=bits, rng=theirs).random_base2(doublings)
    assert np.array_equal(scrambled_points(doublings, bits=bits, draw=ours), expected)
    assert ours.random() == theirs.random()
