import re
from html import unescape

import great_expectations.expectations as gxe
import pandas as pd
import pytest
from great_expectations import ExpectationSuite, get_context
from great_expectations.render.renderer.page_renderer import ValidationResultsPageRenderer
from great_expectations.render.view import DefaultJinjaPageView

from driftwind.report.data_docs import make_offline

ROOT = "../../../../../"
MARKUP = [
    "<script>alert(1)</script>",
    "<img src=x onerror=alert(1)>",
    '<a href="https://example.invalid">',
    '<div onclick="alert(1)">',
    "<!-- <footer>",
]


@pytest.fixture(scope="module")
def built():
    """A validation's page as Great Expectations writes it, with markup in what it leaves raw."""
    asset = get_context(mode="ephemeral").data_sources.add_pandas("a").add_dataframe_asset("b")
    batch = asset.add_batch_definition_whole_dataframe("c").get_batch(
        {"dataframe": pd.DataFrame({"name": MARKUP})}
    )
    rule = gxe.ExpectColumnValuesToBeInSet(column="name", value_set=["a"], description="<u>Rule")
    result = batch.validate(ExpectationSuite("names", [rule]))
    result.meta["run_id"] = "20190630T000000.000000Z"
    return DefaultJinjaPageView().render(ValidationResultsPageRenderer().render(result))


def test_no_address_of_another_host_is_left(built):
    remote = re.compile(r'<[^>]*(?:src|href)="(?:https?:)?//')
    assert remote.search(built)
    assert not remote.search(make_offline(built, ROOT))


def test_markup_in_values_and_descriptions_becomes_text(built):
    page = make_offline(built, ROOT)
    for text in (*MARKUP, "<u>Rule"):
        assert text in built
        assert text not in page
        assert text in unescape(page)
    assert page.count("<div") == page.count("</div>")


def test_a_second_pass_changes_nothing(built):
    page = make_offline(built, ROOT)
    assert make_offline(page, ROOT) == page


def test_synthetic_data_is_called_synthetic(built):
    assert "Synthetic data." in make_offline(built, ROOT, synthetic=True)
    assert "Synthetic data." not in make_offline(built, ROOT)
