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
    assert names["summary"]["deadline_kept"]
    assert names["decision"].offer_usd_per_mwh == names["offer"] == 90


def test_the_settings_example_is_valid():
    (example,) = examples("model.md", "toml")
    assert len(ModelSettings.parse(tomllib.loads(example)["model"]).classes) == 2
