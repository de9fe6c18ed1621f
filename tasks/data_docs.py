"""Building Great Expectations' own Data Docs for a scenario, and linking its pages to them."""

from datetime import date
from pathlib import Path

from driftwind.expectations.data_docs import build_data_docs
from driftwind.scenario.scenario import Scenario
from driftwind.store.home import Home
from driftwind.store.reports import Reports
from driftwind.tasks.keeper import keeping_reports


def write_data_docs(home: Home, scenario: Scenario, day: date | None) -> Path | None:
    """Their front page, or None if nothing was validated. A `day` joins those built before."""

    def asked_for(result: Path) -> bool:
        return day is None or result.parent.name == str(day)

    if not any(map(asked_for, Reports(home, scenario.name).stored_validations().values())):
        return None
    with keeping_reports(home, scenario, one_of_many=False) as keeper:
        reports = keeper.reports
        built, stored = reports.data_docs_pages(), reports.stored_validations()
        results = [path for page, path in stored.items() if page in built or asked_for(path)]
        reports.write_data_docs(build_data_docs(results))
        return reports.data_docs / "index.html"
