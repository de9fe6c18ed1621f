"""Python runs this in every process that the tests start.

Loading Prefect, Great Expectations and numba makes millions of objects and little garbage, so
frequent collections would only slow the tests.
"""

import gc

gc.set_threshold(100_000)
