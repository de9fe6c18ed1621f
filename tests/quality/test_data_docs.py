"""Great Expectations' own pages, built from what `driftwind check` stored."""

import json
import re

from tests.support.user import DAY, synthetic_wind

EARLIER = "2019-06-29"


def test_the_real_data_docs_are_built_day_by_day_and_linked(user):
    user.import_all()
    assert "No validation is stored" in user.run("data-docs", code=1).err
    stuck = synthetic_wind(2019)["2019-06-24T07:00Z":"2019-06-30T06:50Z"] * 0
    user.import_wind(stuck)
    user.run("check", "--date", EARLIER)
    assert "Warning: Wind has not changed for 6 days." in user.run("check", "--date", DAY).out
    site, ours = user.reports / "quality/great-expectations", user.reports / "quality/index.html"
    assert "great-expectations/index.html" not in ours.read_text()

    def built():
        return {path.parts[-3] for path in site.glob("validations/wind/*/*/*.html")}

    assert "from the internet" in user.run("data-docs", "--date", DAY).out
    assert built() == {DAY}
    user.run("data-docs", "--date", EARLIER)
    assert built() == {EARLIER, DAY}
    assert "great-expectations/index.html" in ours.read_text()

    links = json.loads(
        re.search(r"const page = (.*)\[docs", (user.reports / "days.js").read_text())[1]
    )
    assert all((user.reports / path).is_file() for pair in links.items() for path in pair)
    page = next(site.glob(f"validations/wind/{DAY}/*/*.html")).read_text()
    assert "Great Expectations" in page
    assert "No site gives more than its 30 MW" in page
    assert "for more than five days (warning)" in page
