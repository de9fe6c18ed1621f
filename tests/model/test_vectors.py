"""A kernel's vectors against numpy, which runs the same functions as they are written."""

import numba
import numpy as np
import pytest

from driftwind.model.vectors import WIDTH, first, least, load, most, store, total, where


def every_operation(given, found):
    left, right = load(given, (0, 3)), load(given, (1, 0))
    mixed = (left + right) * (left - 2) / (0.5 * right)
    mixed += 1 - left
    store(found, (0, 0), mixed)
    store(found, (1, 0), least(left, right))
    store(found, (2, 0), most(left, right))
    store(found, (3, 0), most(0.25, left) ** 0.5 + right**2)
    store(found, (4, 0), where(left < right, np.sqrt(abs(left)), np.floor(right)))
    store(found, (5, 1), where(np.isnan(left), 7.0, where(right == 0.0, 1, right)))


def reductions(given, exponentials, whole):
    values = load(given, (1,))
    store(exponentials, (0,), np.exp(values))
    store(whole, (0,), values)
    return total(values), first(values)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_each_lane_is_what_numpy_gives_to_the_last_bit(dtype):
    given = np.random.default_rng(0).normal(0, 9, (2, WIDTH + 3)).astype(dtype)
    given[0, [4, 9]] = given[1, [6, 20]] = np.nan
    given[1, 11] = 0
    expected, found = np.zeros((2, 6, WIDTH + 2), dtype)
    with np.errstate(divide="ignore"):
        every_operation(given, expected)
    numba.njit(every_operation)(given, found)
    np.testing.assert_array_equal(found, expected)


def test_sums_and_conversions():
    given = np.random.default_rng(1).normal(0, 9, WIDTH + 1)
    exponentials, whole = np.empty(WIDTH, np.float32), np.empty(WIDTH, np.int32)
    summed, leading = numba.njit(reductions)(given, exponentials, whole)
    assert summed == total(given[1:]) == pytest.approx(given[1:].sum())
    assert leading == given[1]
    np.testing.assert_allclose(exponentials, np.exp(given[1:]), rtol=1e-7)
    np.testing.assert_array_equal(whole, np.trunc(given[1:]))


def test_an_array_whose_rows_are_not_contiguous_is_refused():
    with pytest.raises(TypeError, match="contiguous"):
        numba.njit(lambda array: total(load(array, (0,))))(np.zeros(2 * WIDTH)[::2])
