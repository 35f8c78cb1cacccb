import numpy as np
import pytest
from scipy.optimize import lsq_linear
from scipy.special import ndtr

from pricing.numerics.arrays import decay_integral
from pricing.numerics.kernels import decay, exp_pair, normal_cdf
from pricing.numerics.least_squares import damped_step
from pricing.numerics.threads import limited_to, split_range, thread_count, thread_map


@pytest.mark.parametrize(("reach", "tolerance"), [(4, 2e-14), (16, 2e-7)])
def test_exp_pair_agrees_with_numpy(reach, tolerance):
    points = np.linspace(-reach, reach, 801)
    expected = np.exp(np.outer(points, (1, -1)))
    np.testing.assert_allclose([exp_pair(x) for x in points], expected, rtol=tolerance)


def test_normal_cdf_agrees_with_scipy_into_the_tails():
    points = np.linspace(-8.9, 8.9, 1001)
    values = [normal_cdf(x) for x in points]
    np.testing.assert_allclose(values, ndtr(points), rtol=0, atol=1e-14)
    np.testing.assert_allclose(values, ndtr(points), rtol=1e-5)
    assert (normal_cdf(-1e150), normal_cdf(np.inf)) == (0, 1)


@pytest.mark.parametrize("function", [decay, decay_integral])
def test_decay_integral_is_smooth_through_zero_speed(function):
    for rate in (-1e-9, 0.0, 1e-9):
        assert function(rate, 10.0) == pytest.approx(10 - 50 * rate, rel=1e-15)
    assert function(0.5, 2.0) == pytest.approx((1 - np.exp(-1)) / 0.5)


@pytest.mark.parametrize("upper", [10.0, 0.5])
def test_undamped_step_agrees_with_scipy_bounded_least_squares(upper):
    jacobian = np.random.default_rng(0).standard_normal((30, 3))
    target = jacobian @ (1.0, -0.3, 0.2)
    bounds, end = np.array([[-10.0] * 3, [upper] * 3]), np.empty(3)
    damped_step(jacobian.T @ np.column_stack((jacobian, -target)), 0.0, np.zeros(3), bounds, end)
    np.testing.assert_allclose(end, lsq_linear(jacobian, target, bounds, method="bvls").x, atol=1e-12)


def test_threads_keep_order_cover_the_range_and_do_not_nest():
    with limited_to(3):
        assert thread_map(lambda item: (item, thread_count()), range(5)) == [(item, 1) for item in range(5)]
        assert split_range(10) == [(0, 3), (3, 6), (6, 10)]
