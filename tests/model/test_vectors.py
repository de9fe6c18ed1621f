"""A kernel's vectors against numpy, which runs the same functions as they are written."""

import os
import subprocess
import sys

import numba
import numpy as np
import pytest

from driftwind.model.vectors import WIDTH, higher, load, lower, store


def every_operation(given, found):
    left, right = load(given, 0, 3), load(given, 1, 0)
    store(found, 0, 0, (left + right) * (left - 2) + 0.5 * right)
    store(found, 1, 0, lower(left, right))
    store(found, 2, 1, higher(lower(left, 0.25), right))


def test_each_lane_is_what_numpy_gives_to_the_last_bit():
    given = np.random.default_rng(0).normal(0, 9, (2, WIDTH + 3)).astype(np.float32)
    given[0, [4, 9]] = given[1, [6, 20]] = np.nan
    expected, found = np.zeros((2, 3, WIDTH + 2), np.float32)
    every_operation(given, expected)
    numba.njit(every_operation)(given, found)
    np.testing.assert_array_equal(found, expected)


@numba.njit(boundscheck=True)
def copy(source, target, row, column):
    store(target, row, column, load(source, row, column))


@pytest.mark.parametrize(
    ("columns", "row", "column"),
    [(WIDTH + 1, 2, 0), (WIDTH + 1, -1, 0), (WIDTH + 1, 0, 2), (WIDTH + 1, 1, -1), (3, 0, 0)],
)
def test_a_vector_outside_its_array_is_refused(columns, row, column):
    small, large = np.zeros((2, columns), np.float32), np.ones((9, 2 * WIDTH), np.float32)
    for source, target in (small, large), (large, small):
        with pytest.raises(IndexError):
            copy(source, target, row, column)
    assert not small.any()


def test_an_array_whose_rows_are_not_contiguous_is_refused():
    strided = np.zeros((2, 2 * WIDTH), np.float32)[:, ::2]
    with pytest.raises(numba.TypingError):
        copy(strided, strided, 0, 0)


WILD_PLANS = """
import numpy as np
from driftwind.model.policies.analogs import Analogs
from driftwind.model.policies.reserve import CELLS, Steps, expected_worth
from driftwind.domain.tariff import Tariff

random = np.random.default_rng(0)

def wild(*shape):
    return random.choice([0, 0.3, 31, 32, 33, 1e9, 1e300, -7, -1e300, np.inf, np.nan], shape)

for days in [1, 2, 28] * 50:
    analogs = Analogs(wild(9, days), wild(9, days), wild(9, days), wild(9))
    steps = Steps(random.integers(1, 13, 9), wild(9), wild(9), wild().item())
    expected_worth(analogs, steps, Tariff(), *wild(2), np.zeros(CELLS, np.float32))
"""


def test_the_planner_stays_inside_its_arrays_on_any_input(tmp_path):
    checked = os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run([sys.executable, "-c", WILD_PLANS], env=checked, check=True)
