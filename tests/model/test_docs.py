import re
import tomllib
from pathlib import Path

from driftwind.scenario.model_table import ModelSettings

DOCS = Path(__file__).parents[2] / "docs"


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)


def test_the_python_examples_run_in_order():
    names = {"__name__": "examples"}
    exec("\n".join(examples("python.md", "python")), names)
    assert names["decision"].offer_usd_per_mwh == names["offer"] == 90

    exec("\n".join(examples("guides/own-policy.md", "python")), names)
    assert names["table"]["deadline_kept"].all()
    assert 0 < names["table"].loc["mine", "saving_share"] < 1
    assert names["restored"].to_json() == names["controller"].to_json()


def test_the_settings_example_is_valid():
    (example,) = examples("model.md", "toml")
    assert len(ModelSettings.parse(tomllib.loads(example)["model"]).classes) == 2
