"""Data Docs pages, from Great Expectations' own renderers.

They are rendered to bytes, not built into a folder: a Dask worker has no home to write to, and
a site build grows with the history.
"""

import json
from datetime import date
from functools import cache

from great_expectations import ExpectationSuite
from great_expectations.core import ExpectationSuiteValidationResult
from great_expectations.render import RenderedDocumentContent
from great_expectations.render.renderer.page_renderer import (
    ExpectationSuitePageRenderer,
    ValidationResultsPageRenderer,
)
from great_expectations.render.view import DefaultJinjaPageView

from driftwind.report.data_docs import make_offline


def validation_path(suite_name: str, day: date, attempt: str) -> str:
    return f"quality/docs/validations/{suite_name}/{day}/{attempt}.html"


def render(
    suite: ExpectationSuite, result: ExpectationSuiteValidationResult, path: str, *, synthetic: bool
) -> dict[str, bytes]:
    """The validation as a page and as JSON, and the suite's page, by path under reports/."""
    documents = {
        path: ValidationResultsPageRenderer().render(result),
        f"quality/docs/expectations/{suite.name}.html": ExpectationSuitePageRenderer().render(
            suite
        ),
    }
    pages = {name: _page(document, name, synthetic) for name, document in documents.items()}
    return pages | {path.removesuffix("html") + "json": json.dumps(result.to_json_dict()).encode()}


def _page(document: RenderedDocumentContent, path: str, synthetic: bool) -> bytes:
    page = _view().render(document, show_how_to_buttons=False)
    return make_offline(page, "../" * path.count("/"), synthetic=synthetic).encode()


@cache
def _view() -> DefaultJinjaPageView:
    return DefaultJinjaPageView()  # Kept, because it holds the compiled templates.
