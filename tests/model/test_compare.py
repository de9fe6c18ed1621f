"""`compare`, and how a `Result` shows itself."""

import json

import numpy as np
import pytest

from driftwind import InputError, compare, simulate
from driftwind.domain.policies import allocators_for
from tests.support.requests_model import site
from tests.support.slots_model import frame, market

SLOTS = market(400)
SMALL = SLOTS.assign(supply_mw=SLOTS["supply_mw"] / 100, demand_mw=SLOTS["demand_mw"] / 100)
SMALL_IN_TOKYO = {"demand_max_mw": 1.75, "timezone": "Asia/Tokyo", "deadline_slots": 30}
TARIFF = {"adder_usd_per_mwh": 9, "demand_charge_usd_per_kw_month": 4, "export_price": "spot"}


class Below:
    def __init__(self, limit=20):
        self.limit = limit

    def decide(self, now):
        return now.purchase_max_mw if now.price_usd_per_mwh < self.limit else now.due_mw


@pytest.mark.parametrize("plant", ["queue", "requests"])
def test_each_row_is_that_policys_back_test_with_its_share_of_the_saving(plant):
    slots, requests = site(3) if plant == "requests" else (SMALL, None)
    settings = TARIFF | (SMALL_IN_TOKYO if requests is None else {"timezone": "Asia/Tokyo"})
    table = compare(slots, None, requests, **settings)
    assert list(table.index) == list(allocators_for(plant))
    assert table.columns[0] == "saving_share"
    cost_usd = table["settled_cost_usd"]
    for name, row in table.iterrows():
        summary = simulate(slots, name, requests=requests, **settings).summary
        figures = {key: it for key, it in summary.items() if key != "policy" and it is not None}
        assert row[list(figures)].to_dict() == figures
    saved_usd = cost_usd["immediate"] - cost_usd
    np.testing.assert_allclose(table["saving_share"], saved_usd / saved_usd["optimum"])
    assert (table["demand_charge_usd"] > 0).all()


def test_own_policies_are_measured_against_yardsticks_that_were_not_listed():
    whole = compare(SLOTS, ["optimum", Below, "immediate", "pricing"])
    own = f"{__name__}:Below"
    assert list(whole.index) == ["optimum", own, "immediate", "pricing"]
    assert whole["saving_share"].isna().tolist() == [False, False, False, True]
    named = compare(SLOTS, {"20": Below(), "5": Below(5)})["saving_share"]
    assert named["20"] == whole.loc[own, "saving_share"] != named["5"]
    assert list(compare(SLOTS, "lyapunov").index) == ["lyapunov"]


def test_there_is_no_share_with_classes_or_with_nothing_to_save():
    classes = [{"name": "all", "share": 1, "deadline_slots": 30}]
    with_classes = compare(SLOTS, classes=classes)
    assert "optimum" not in with_classes.index
    for table in with_classes, compare(frame([30] * 20, 0, 50), ["deadline"]):
        assert np.isnan(table["saving_share"]).all()


@pytest.mark.parametrize(
    ("policies", "message"),
    [
        ([], "is empty"),
        ([Below(1), Below(2)], "Two policies are named"),
        (["plannr"], "Unknown policy 'plannr'"),
        ([3], "is not a policy"),
        (SLOTS, "pass it as requests="),
    ],
)
def test_bad_policies_are_refused(policies, message):
    with pytest.raises(InputError, match=message):
        compare(SLOTS, policies)


def test_demand_above_the_limit_is_refused_even_beside_a_seller():
    with pytest.raises(InputError, match="above demand_max_mw"):
        compare(SLOTS, ["pricing", "deadline"], demand_max_mw=100)


def test_a_plot_draws_the_trace_in_the_markets_time_and_the_sites_unit():
    result = simulate(SMALL, "lyapunov", battery_capacity_mwh=1, **SMALL_IN_TOKYO)
    lines = {line.name: line for line in result.plot().data}
    np.testing.assert_array_equal(lines["Purchases"].y, result.trace["purchase_mw"])
    assert lines["Battery"].x[0] == np.datetime64("2019-03-08T17:00")

    slots, requests = site(3)
    result = simulate(slots.assign(supply_mw=0), "immediate", requests=requests)
    figure = result.plot()
    assert [line.name for line in figure.data] == ["Spot price", "Purchases", "Backlog"]
    assert figure.data[1].y.max() == pytest.approx(result.figures.peak_load_kw)
    assert json.loads(figure.to_json())["layout"]["yaxis2"]["title"]["text"] == "Power (kW)"


def test_a_result_shows_one_line():
    assert repr(simulate(frame([-30] * 3, 0, [6, 0, 0]), "immediate")) == (
        "<Result of immediate: 3 slots, settled cost -$30.00 (-$30.00/MWh), longest wait 0.2 h, "
        "deadline kept>"
    )
    assert "/MWh" not in repr(simulate(frame([30]), "deadline"))
    assert "profit $" in repr(simulate(SLOTS, "pricing"))
