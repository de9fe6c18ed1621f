import pickle

import numpy as np
import pandas as pd
import pytest

from driftwind import InputError, simulate
from driftwind.scenario.model_table import ModelSettings
from tests.support.slots_model import market

SLOTS = market(20)
TIMES = SLOTS["slot_start_utc"]


def with_value(column, value):
    return SLOTS.assign(**{column: SLOTS[column].mask(SLOTS.index == 3, value)})


@pytest.mark.parametrize(
    ("slots", "message"),
    [
        ("slots.parquet", "must be a pandas DataFrame"),
        (SLOTS.drop(columns="supply_mw"), "lack supply_mw"),
        (pd.concat([SLOTS, SLOTS["supply_mw"]], axis=1), "more than one column"),
        (SLOTS.iloc[:0], "empty"),
        (with_value("price_usd_per_mwh", np.nan), "missing .* at 2019-03-08 08:30 UTC"),
        (with_value("price_usd_per_mwh", np.inf), "is inf"),
        (with_value("supply_mw", -1), "supply_mw is -1.0 at 2019-03-08 08:30"),
        (with_value("demand_mw", -1), "not negative"),
        (with_value("demand_mw", 176), "above demand_max_mw"),
        (with_value("slot_start_utc", pd.NaT), "missing in row 3"),
        (SLOTS.assign(supply_mw="calm"), "supply_mw is calm"),
        (SLOTS.assign(supply_mw=True), "must hold numbers"),
        (SLOTS.drop(index=3), "gap before 2019-03-08 08:40"),
        (SLOTS.iloc[[0, 1, 1, 2]], "08:10:00 UTC is duplicated"),
        (SLOTS.iloc[::-1], "not sorted"),
        (SLOTS.assign(slot_start_utc=TIMES + pd.Timedelta("5min")), "off the 10-minute grid"),
        (SLOTS.assign(slot_start_utc=TIMES.dt.tz_localize(None)), "no time zone"),
        (SLOTS.assign(slot_start_utc=TIMES.dt.strftime("%F %T")), "no time zone"),
        (SLOTS.assign(slot_start_utc=range(20)), "does not hold times"),
        (SLOTS.assign(slot_start_utc="soon"), "does not hold times"),
    ],
)
def test_bad_frames_are_refused_with_the_reason(slots, message):
    with pytest.raises(InputError, match=message):
        simulate(slots, "lyapunov")


@pytest.mark.parametrize(
    "slots",
    [
        SLOTS.assign(slot_start_utc=TIMES.dt.tz_convert("Asia/Kolkata").dt.as_unit("ns")),
        SLOTS.assign(slot_start_utc=TIMES.astype(str)),
        SLOTS.set_index("slot_start_utc"),
        SLOTS.set_axis(range(40, 20, -1)).assign(extra="ignored"),
        SLOTS.convert_dtypes(),
        SLOTS.convert_dtypes(dtype_backend="pyarrow"),
    ],
)
def test_other_forms_of_the_same_frame_give_the_same_trace(slots):
    pd.testing.assert_frame_equal(
        simulate(slots, "pricing").trace, simulate(SLOTS, "pricing").trace
    )


@pytest.mark.parametrize(
    ("policy", "settings", "message"),
    [
        ("greedy", {}, "Unknown policy 'greedy'. Use one of immediate"),
        (None, {}, "not a policy"),
        ("lyapunov", {"epsilom": 1}, "Did you mean 'epsilon'"),
        ("lyapunov", {"v": 0}, "v = 0: input should be greater than 0"),
        ("lyapunov", {"v": "nan"}, "finite"),
        ("lyapunov", {"deadline_slots": 7.5}, "integer"),
        ("lyapunov", {"v": 100, "deadline_slots": 72}, "promises 415 slots, which contradicts"),
        ("lyapunov", {"deadline_slots": 3}, "deadline of 4 slots or more"),
        ("deadline", {"purchase_max_mw": 174}, "below demand_max_mw"),
        ("deadline", {"epsilon": 401}, "below epsilon"),
        ("deadline", {"battery_power_mw": 5}, "Set battery_capacity_mwh"),
        ("deadline", {"classes": "[oops"}, "Bad setting classes"),
        ("pricing", {"demand_curve": "cubic"}, "linear, exponential, logistic"),
    ],
)
def test_bad_settings_are_refused_with_the_reason(policy, settings, message):
    with pytest.raises(InputError, match=message):
        simulate(SLOTS, policy, **settings)


def test_settings_from_text_survive_json_and_pickle():
    classes = '[{"name": "cars", "share": 1, "deadline_slots": 48}]'
    settings = ModelSettings.parse({"policies": "a:B, c.d:E", "classes": classes, "v": "7"})
    assert settings.policies == ("a:B", "c.d:E")
    assert ModelSettings.parse(settings.model_dump(mode="json", exclude_unset=True)) == settings
    assert pickle.loads(pickle.dumps(settings)) == settings
