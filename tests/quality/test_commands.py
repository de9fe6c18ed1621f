from tests.support.user import DAY, synthetic_prices, synthetic_wind
from tests.support.validations import between, suite_file


def test_a_flat_tariff_publishes_with_the_lines_that_its_failure_gave(operator):
    operator.import_prices(synthetic_prices() * 0 + 80)
    operator.import_wind(synthetic_wind(2019))
    suite_file(operator.folder, between(max_value=70, severity="info"))
    operator.configure(quality={"suites": ["mine.json"]})
    lines = operator.run("check", "--date", DAY, code=1).err.splitlines()
    with (operator.folder / "driftwind.toml").open("a") as settings:
        print("", *(line for line in lines if line.startswith("    ")), sep="\n", file=settings)

    out = operator.run("run", "--date", DAY).out
    assert "Waived: The price has not changed for 7 days." in out
    page = (operator.reports / DAY / "index.html").read_text()
    assert "1 warning, 1 waived, 1 noted" in page
    assert "All checks passed" not in page
    (docs,) = operator.reports.glob(f"quality/docs/validations/prices/{DAY}/*.html")
    for text in (out, page, docs.read_text()):
        assert "Known and accepted." in text
    assert "mine.html" in (operator.reports / "quality/docs/index.html").read_text()
