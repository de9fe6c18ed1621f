import json

import pandas as pd
import pytest

from driftwind import simulate

CASES = {
    "immediate": ("immediate", {}),
    "deadline": ("deadline", {}),
    "lyapunov": ("lyapunov", {}),
    "lyapunov, epsilon=0": ("lyapunov", {"epsilon": 0}),
    "optimum": ("optimum", {}),
    "optimum, deadline_slots=72": ("optimum", {"deadline_slots": 72}),
}


@pytest.mark.parametrize("case", CASES)
def test_all_seven_windows_match_the_independent_results(real_data, case):
    windows = json.loads((real_data / "windows" / "expected.json").read_text())
    policy, settings = CASES[case]
    assert len(windows) == 7
    for name, expected in windows.items():
        slots = pd.read_parquet(real_data / "windows" / f"{name}.parquet")
        summary = simulate(slots, policy, **settings).summary
        for key, value in expected[case].items():
            # The reference is rounded to cents and to hundredths of a MWh.
            assert summary[key] == pytest.approx(value, rel=0, abs=0.0051), (name, key)
