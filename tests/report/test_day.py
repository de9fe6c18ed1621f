import csv
import io
import re
import subprocess
import sys
from dataclasses import replace
from datetime import date
from html import unescape

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from driftwind.records.ranking import allocators
from driftwind.report import headline, render_artifact
from driftwind.report.charts.thinning import thin
from driftwind.scenario.slots_context import NextDay, SlotsContext
from tests.support.sample_reports import HOSTILE_NAMES, chart, night, quality, sample_slots


def costing(sample, **usd_per_mwh):
    """The sample with these costs, and every other allocation policy at $90."""
    for name in allocators(sample.summary.policies):
        cost = usd_per_mwh.get(name, 90)
        sample = sample.with_figures(name, settled_cost_usd=cost, settled_cost_usd_per_mwh=cost)
    return sample


def rows(content):
    return list(csv.DictReader(io.StringIO(content.decode())))


def test_the_first_screen_compares_the_best_policy_in_plain_words(plain):
    sample = costing(plain, immediate=40, day_ahead_rule=30, deadline=10, optimum=0)
    sample = sample.with_figures("deadline", saving_share=0.75)
    page = unescape(sample.with_figures("day_ahead_rule", saving_share=0.25).page())
    assert "a MWh cost $10.00 under deadline, against $40.00 with no flexibility." in page
    assert "That is 75% of the possible saving. The simple day-ahead rule gets 25%." in page
    assert "All kept" in page


def test_the_index_has_the_same_shares_as_the_report(plain):
    shares = headline(plain.summary).saving_share
    assert shares == pytest.approx({it: plain.summary.policies[it].saving_share for it in shares})


def test_the_best_policy_is_never_the_optimum_pricing_or_one_that_ran_late(extended):
    late = "tests.support.sample_reports:NeverBuys"
    sample = costing(extended, optimum=1, lyapunov=5, **{late: 2})
    sample = sample.with_figures("pricing", settled_cost_usd=0)
    assert headline(sample.summary).best == "lyapunov"
    assert f"Requests waited too long under {late}." in sample.page()


def test_settings_that_rule_out_some_runs_are_explained():
    page = unescape(night(epsilon=0, purchase_max_mw=175, lead_time_slots=30).page())
    assert "No deadline was promised by lyapunov and pricing." in page
    assert "The lead time alone takes this long." in page
    assert "A purchase arrives 30 slots (5.0\u00a0h) after it is made" in page


def test_the_day_comes_first_with_what_each_policy_paid_on_it(plain):
    page, best = plain.page(), plain.summary.best.policy
    assert page.index('id="the-day"') < page.index('id="policies"')
    day = plain.study.results[best].trace[-144:]
    paid_usd = (day["purchase_mw"] * day["price_usd_per_mwh"]).sum() / 6
    mean = day["price_usd_per_mwh"].mean()
    per_mwh = paid_usd / (day["purchase_mw"].sum() / 6)
    assert f"Spot prices averaged ${mean:.2f}, and {best} bought at ${per_mwh:.2f}." in page
    assert f"${paid_usd:,.0f}" in re.search(rf'data-on-the-day="{best}".*', page)[0]
    bought = {it["name"]: it["y"] for it in chart(page, "own-day")["data"] if "fill" in it}
    for name in (best, "optimum"):
        expected = plain.study.results[name].trace["purchase_mw"][-144:]
        assert bought[name] == pytest.approx(expected.tolist(), abs=1e-3)


def test_the_change_card_compares_the_two_days_and_names_other_settings(plain):
    slots = plain.slots.assign(price_usd_per_mwh=[30.0] * (len(plain.slots) - 144) + [26.5] * 144)
    page = replace(plain, slots=slots).page(plain.record("2019-06-27", choices={"model.v": 20}))
    assert "Prices down $3.50" in page
    assert "The settings changed since 27 Jun 2019: model.v from 20 to its default." in page
    assert 'rel="prev" href="../2019-06-27/index.html"' in page
    assert "The settings changed" not in plain.page(plain.record("2019-06-27"))


@pytest.mark.parametrize(
    ("low", "words"),
    [(0.1, "interval: $0.10 to $0.90"), (-0.1, "within the noise"), (None, "too short for an")],
)
def test_a_lead_within_its_interval_is_called_so(plain, low, words):
    lead = {"usd_per_mwh": 0.5, "low": low, "high": 0.9}
    page = plain.changed(best=plain.summary.best.model_dump() | {"lead": lead}).page()
    assert words in page
    assert ("within the noise" in page) == (low == -0.1)


def test_pricing_shows_each_profit_and_where_the_rest_went(plain):
    page, offers = plain.page(), plain.summary.offers
    for name in ("pricing", "planned_pricing", "flat"):
        row = re.search(rf'data-strategy="{name}".*', page)[0]
        shown = re.findall(r">(−?)\$([\d,]+)<", row)
        total = sum(float(f"{sign and '-'}{usd.replace(',', '')}") for sign, usd in shown)
        assert total == pytest.approx(offers.sellers["pricing_optimum"].profit_usd, abs=2)
    assert f"${offers.sensitivity[0].mean_offer_usd_per_mwh:.2f}" in page.partition(">Half<")[2]
    assert {trace["name"] for trace in chart(page, "hourly-offers")["data"]} == {*offers.sellers}


def test_warnings_and_revisions_show(plain):
    revision = {"number": 2, "reasons": ["prices", "wind"]}
    page = plain.changed(quality=quality("warning"), revision=revision).page()
    for words in ("Revision 2.", "prices and wind changed", "1 warning", "No price is stuck"):
        assert words in page
        assert words not in plain.page()
    assert "2019-11-03 01:30 PDT" in page
    assert "2019-11-03 01:30 PST" in page


def test_synthetic_data_is_called_synthetic_in_every_output(plain):
    sample = plain.changed(synthetic=True)
    for content in (*sample.files().values(), render_artifact(sample.summary).encode()):
        assert b"synthetic" in content.lower()
    assert not any(b"synthetic data" in content.lower() for content in plain.files().values())


def test_the_cost_lines_end_at_each_policys_cost(plain):
    for trace in chart(plain.page(), "cumulative-cost")["data"]:
        assert trace["y"][-1] == round(plain.summary.policies[trace["name"]].cost_usd)
        assert (trace["x"][0], trace["x"][-1]) == ("2019-06-19T00:00", "2019-06-30T23:50")


def test_the_histogram_holds_all_the_energy_served_on_a_log_scale(plain):
    figure = chart(plain.page(), "delays")
    assert figure["layout"]["yaxis"]["type"] == "log"
    for trace in figure["data"]:
        served_mwh = plain.study.results[trace["name"]].delay_mwh.sum()
        assert sum(trace["y"]) == pytest.approx(served_mwh, abs=0.5)


@pytest.mark.parametrize(("day", "count"), [(date(2019, 3, 10), 426), (date(2019, 11, 3), 438)])
def test_the_last_three_days_have_every_slot_across_a_clock_change(day, count):
    slots = sample_slots(day, days=4)
    slots.loc[400, ["price_usd_per_mwh", "price_filled"]] = 1500.0, True
    traces = {each["name"]: each for each in chart(night(slots).page(), "last-days")["data"]}
    assert (
        traces["spot price"]["customdata"] == slots["price_usd_per_mwh"][-count:].round(2).tolist()
    )
    assert traces["spot price"]["x"][-1] == f"{day}T23:50"
    assert traces["filled slot"]["y"] == [pytest.approx(max(traces["spot price"]["y"]), abs=0.01)]


def test_the_csv_tables_equal_the_summary(plain):
    table = rows(plain.files()["policies.csv"])
    assert {row["policy"]: float(row["settled_cost_usd"]) for row in table} == {
        name: result.settled_cost_usd for name, result in plain.summary.policies.items()
    }
    assert "classes.csv" not in plain.files()


def test_a_name_is_no_formula_in_a_csv_but_a_negative_number_stays_a_number(extended):
    files = extended.with_figures("optimum", cost_usd=-5.5).files()
    assert [row["name"] for row in rows(files["classes.csv"])][:2] == [HOSTILE_NAMES[0], "'=1+1"]
    assert "-5.5" in [row["cost_usd"] for row in rows(files["policies.csv"])]


def test_names_stay_text_in_the_artifact(plain):
    name = "<b>A_B</b> | [x](https://example.invalid) *y*\n# z"
    sources = plain.summary.model_dump()["sources"]
    sample = plain.changed(sources=sources | {"prices": sources["prices"] | {"node": name}})
    line = next(each for each in render_artifact(sample.summary).splitlines() if "Node" in each)
    shown = line.removeprefix("- **Node:** ")
    assert unescape(shown) == name.replace("\n", " ")
    assert not any(markup in shown for markup in ("<", "|", "[", "*", "://"))
    assert "A_B" in shown


def test_the_page_stays_under_600_kb_with_many_classes_and_policies(extended):
    """Thinning already caps the lines at this length, so a longer window would add nothing."""
    summary, own = extended.summary.model_dump(), [f"package.module:Policy{n}" for n in range(100)]
    account, results = summary["extensions"]["classes"], extended.study.results
    own_day, on_the_day = summary["own_day"], summary["own_day"]["policies"]
    crowded = replace(
        extended.changed(
            policies=summary["policies"] | dict.fromkeys(own, summary["policies"]["deadline"]),
            own_day=own_day | {"policies": on_the_day | dict.fromkeys(own, on_the_day["deadline"])},
            extensions={"classes": account | {"classes": account["classes"] * 1000}},
        ),
        study=replace(extended.study, results=results | dict.fromkeys(own, results["deadline"])),
    )
    files = crowded.files()
    assert len(files["index.html"]) < 600_000
    assert len(rows(files["classes.csv"])) == 3000


@given(st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=300), st.integers(4, 60))
def test_thinning_keeps_both_ends_and_both_extremes(values, most):
    values = np.array(values)
    kept = thin(values, most)
    assert len(kept) <= most
    assert (np.diff(kept) > 0).all()
    assert {0, len(values) - 1, values.argmin(), values.argmax()} <= set(kept)


def test_thinning_keeps_every_separate_spike():
    values, spikes = np.sin(np.arange(26_058) / 50), np.arange(137, 26_000, 401)
    values[spikes] = np.where(spikes % 2, 900, -150)
    assert set(spikes) <= set(thin(values, 300))


def test_reports_load_no_framework_and_no_plotly_code():
    code = (
        "import sys, driftwind.report as r; r.shared_assets();"
        "print({'prefect', 'great_expectations', 'plotly'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_day_of_filled_prices_is_not_stated_as_fact():
    slots = sample_slots(days=3)
    slots.loc[288:401, ["price_usd_per_mwh", "price_filled"]] = 900.0, True
    page = unescape(night(slots).page())
    mean = slots["price_usd_per_mwh"][402:].mean()
    assert f"Only 30 of the day's 144 prices were measured, at a mean of ${mean:.2f}." in page
    assert "Gaps were filled in 114 of the day's 144 prices" in page
    assert "Prices do not compare" in page
    assert "to $900.00 per MWh" not in page


def test_the_first_screen_says_what_the_saving_rests_on(plain):
    best = plain.summary.policies[plain.summary.best.policy]
    basis = re.search(r'id="basis">(.*)</p>', plain.page())[1]
    assert (
        f"waits of up to {best.max_delay_slots / 6:.1f}\u00a0h and purchases of up to 400 MW"
        in basis
    )
    assert "a modelled demand that peaks at 175 MW" in basis
    assert "Peaks are free and spare wind earns nothing. To change that, set [tariff]." in basis


def test_the_plan_has_a_range_and_is_scored_the_next_day():
    slots = sample_slots(days=6)
    known = slots.assign(day_ahead_usd_per_mwh=slots["price_usd_per_mwh"].rolling(6, 1).mean())
    ahead = NextDay.of(known[-144:].assign(supply_forecast_mw=np.nan))
    before = night(SlotsContext(next_day=ahead).attached_to(known[:-144]), deadline_slots=72)
    total, hours = before.summary.plan_total, rows(before.files()["plan.csv"])
    assert total.low_purchase_mwh < total.expected_purchase_mwh < total.high_purchase_mwh
    assert all(float(it["low_purchase_mwh"]) <= float(it["high_purchase_mwh"]) for it in hours)
    # With a deadline of 12 hours, the whole backlog falls due in the first 12.
    backlog_mwh = before.summary.policies["planner"].final_backlog_mwh
    assert sum(float(it["due_mwh"]) for it in hours[:12]) == pytest.approx(backlog_mwh)

    today = night(known, deadline_slots=72)
    bought_mwh = today.summary.own_day.policies["planner"].purchased_mwh
    for side, shift in {"below": 10, "inside": 0, "above": -10}.items():
        ends = {
            "low_purchase_mwh": bought_mwh + shift - 1,
            "high_purchase_mwh": bought_mwh + shift + 1,
        }
        plan = total.model_copy(update=ends)
        assert f"<strong>{side} that range" in today.page(before.record(plan_total=plan))
    assert "that range" not in today.page(before.record(plan_total=total, choices={"model.v": 1}))
