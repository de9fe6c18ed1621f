"""The examples run: those in the public docstrings, and the scripts in examples/."""

import doctest
import inspect
import re
import runpy
from pathlib import Path

import pytest

import driftwind
from driftwind.domain.policies import POLICIES
from tests.support.slots_model import market, with_forecasts

EXAMPLES = Path(__file__).parents[1] / "examples"
PUBLIC = {name: getattr(driftwind, name) for name in driftwind.__all__}
PUBLIC |= {"Result.plot": driftwind.Result.plot} | {
    f"Controller.{name}": method
    for name, method in inspect.getmembers(driftwind.Controller, inspect.isroutine)
    if not name.startswith("_")
}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_docstring_names_every_argument_and_its_example_is_true(name):
    public = PUBLIC[name]
    text = inspect.getdoc(public)
    if not name.endswith("Error"):
        signature = inspect.signature(public)
        arguments = [each for each in signature.parameters if each != "self" and each[0] != "_"]
        assert [each for each in arguments if f"{each}: " not in text] == []
        if inspect.isroutine(public) and signature.return_annotation is not None:
            assert "Returns:" in text
    example = doctest.DocTestParser().get_doctest(text, {"__name__": "example"}, name, None, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example)
    assert attempted
    assert not failed


def test_the_api_reference_has_every_public_name():
    page = (EXAMPLES.parent / "docs/api.md").read_text()
    assert sorted(re.findall(r"^::: driftwind\.(\w+)", page, re.MULTILINE)) == driftwind.__all__


def test_simulate_lists_every_policy():
    assert [name for name in POLICIES if f'`"{name}"`' not in driftwind.simulate.__doc__] == []


@pytest.fixture
def run_script(tmp_path, monkeypatch):
    slots = with_forecasts(market(600))
    slots.to_parquet(tmp_path / "slots.parquet")
    slots.assign(demand_mw=slots["demand_mw"] / 50, supply_mw=slots["supply_mw"] / 50).drop(
        columns="supply_forecast_mw"
    ).to_csv(tmp_path / "site.csv", index=False)
    monkeypatch.chdir(tmp_path)

    def run(script, argument):
        monkeypatch.setattr("sys.argv", [script, argument])
        return runpy.run_path(str(EXAMPLES / script), run_name="__main__")

    return run


def test_the_papers_experiment(run_script):
    names = run_script("paper_experiment.py", "slots.parquet")
    assert names["by_v"]["max_delay_slots"].is_monotonic_increasing
    assert names["cost_usd"].iloc[-1] == pytest.approx(
        names["results"]["lyapunov"].figures.cost_usd
    )
    assert "Cumulative cost" in Path("paper_experiment.html").read_text()


def test_the_comparison(run_script, capsys):
    names = run_script("compare_your_data.py", "site.csv")
    assert 0 < names["table"].loc[names["best"], "saving_share"] < 1
    assert f"The best policy is {names['best']}." in capsys.readouterr().out
    assert "Backlog" in Path("best_policy.html").read_text()


def test_the_live_controller(run_script, capsys):
    names = run_script("live_controller.py", "slots.parquet")
    assert capsys.readouterr().out.count("bid up to $") == 11  # Nothing waits in the first slot.
    saved = driftwind.Controller.from_json(Path("controller.json").read_text())
    assert saved.next_slot_utc > names["slots"]["slot_start_utc"].iloc[-1]
