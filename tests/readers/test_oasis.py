import pytest

from driftwind.readers import DamagedArchiveError, NoRowsError, OasisErrorReply
from tests.support.files import (
    minutes,
    oasis_csv,
    oasis_row,
    read,
    read_all,
    refusal,
    starts,
    values,
    zipped,
)

RENEWABLES = (
    "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,TRADING_HUB,RENEWABLE_TYPE,MW,MARKET_RUN_ID\n"
)


def xml_report(payload):
    return (
        '<?xml version="1.0"?>\n<m:OASISReport xmlns:m="urn:any"><m:MessagePayload><m:RTO>\n'
        f"{payload}</m:RTO></m:MessagePayload></m:OASISReport>"
    )


def xml_prices(*items):
    data = "".join(
        f"<REPORT_DATA><DATA_ITEM>{item}</DATA_ITEM><RESOURCE_NAME>N</RESOURCE_NAME>"
        f"<INTERVAL_START_GMT>2024-01-15T0{hour}:00:00-00:00</INTERVAL_START_GMT>"
        f"<INTERVAL_END_GMT>2024-01-15T0{hour + 1}:00:00-00:00</INTERVAL_END_GMT>"
        f"<VALUE>{value}</VALUE></REPORT_DATA>\n"
        for hour, item, value in items
    )
    header = "<REPORT_HEADER><MKT_TYPE>DAM</MKT_TYPE></REPORT_HEADER>"
    return xml_report(f"<REPORT_ITEM>{header}{data}</REPORT_ITEM>")


def renewables(*rows):
    return RENEWABLES + "".join(
        f"2024-01-15T0{hour}:00:00-00:00,2024-01-15T0{hour + 1}:00:00-00:00,{rest}\n"
        for hour, rest in rows
    )


@pytest.mark.parametrize(
    ("heading", "market", "step"), [("VALUE", "RTM", 5), ("PRC", "RTPD", 15), ("MW", "DAM", 60)]
)
def test_only_the_total_counts_and_rows_are_sorted(heading, market, step):
    rows = [(step, -0.5, "LMP"), (0, 99, "MCC"), (0, 0.25, "LMP")]
    content = oasis_csv(
        *(oasis_row(*row, market=market, step=step) for row in rows), heading=heading
    )
    series = read(content, name=None)
    assert (str(series.key), series.dataset) == (f"prices N ({market.lower()})", "oasis")
    assert (values(series), minutes(series)) == ([0.25, -0.5], [step, step])


def test_blank_prices_are_gaps_and_identical_repeats_count_once():
    series = read(oasis_csv(oasis_row(0, 1), oasis_row(5, ""), oasis_row(10, 3), oasis_row(0, 1)))
    assert (starts(series, "%M"), values(series)) == (["00", "10"], [1, 3])
    assert series.notes == (
        "Left 1 blank or N/A value out, as missing.",
        "Dropped 1 identical repeat.",
    )


def test_every_member_of_a_zip_is_read():
    members = {
        "congestion.csv": oasis_csv(oasis_row(0, 9, "MCC")),
        "b.csv": oasis_csv(oasis_row(5, 2)),
        "a.csv": oasis_csv(oasis_row(0, 1), oasis_row(5, 2)),
        "__MACOSX/._a.csv": b"\0\5",
        "readme.txt": "Prices for January.",
    }
    series = read(zipped(members))
    assert values(series) == [1, 2]
    assert series.notes[-1] == 'Took no rows from "congestion.csv", "readme.txt".'


def test_a_conflict_between_members_names_both():
    content = zipped({"a.csv": oasis_csv(oasis_row(0, 1)), "b.csv": oasis_csv(oasis_row(0, 2))})
    message = refusal(content)
    assert all(part in message for part in ("a.csv, line 2", "b.csv, line 2", "--duplicates"))
    assert values(read(content, duplicates="first")) == [1]
    assert values(read(content, duplicates="last")) == [2]


def test_nodes_and_markets_stay_apart_and_options_pick_one():
    content = oasis_csv(
        oasis_row(0, 1, node="A"),
        oasis_row(0, 2, node="B"),
        oasis_row(0, 3, node="A", market="DAM", step=60),
    )
    found = {str(series.key): values(series) for series in read_all(content)}
    assert found == {"prices A (dam)": [3], "prices A (rtm)": [1], "prices B (rtm)": [2]}
    assert str(read(content, name="b").key) == "prices B (rtm)"
    assert values(read(content, name="A", market="dam")) == [3]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"name": "LA1"}, 'holds "N", not "LA1". Give --node'),
        ({"market": "dam"}, 'holds "RTM", not "dam". Give --market'),
        ({"unit": "usd_per_kwh"}, "is in $/MWh, but --unit says usd_per_kwh"),
    ],
)
def test_an_option_that_contradicts_the_file_is_refused(options, cause):
    assert cause in refusal(oasis_csv(oasis_row(0, 1)), **options)


def test_overlapping_intervals_are_refused():
    message = refusal(oasis_csv(oasis_row(0, 1, step=15), oasis_row(5, 1)))
    assert "line 3 overlaps the interval of file.csv, line 2" in message


@pytest.mark.parametrize(
    "content",
    [
        b"",
        zipped({}),
        zipped({"a.csv": oasis_csv()}),
        oasis_csv(oasis_row(0, "")),
        oasis_csv(oasis_row(0, 1, "MCC")),
        xml_report(""),
    ],
)
def test_empty_replies_have_no_rows(content):
    assert "file.csv" in refusal(content, error=NoRowsError)


def test_xml_prices():
    series = read(xml_prices((1, "LMP_PRC", 7.5), (0, "LMP_LOSS_PRC", 1), (0, "LMP_PRC", -2)))
    assert series.layout == "CAISO OASIS prices XML"
    assert (series.key.market, values(series)) == ("dam", [-2, 7.5])
    bad = xml_prices((0, "LMP_PRC", 1), (1, "LMP_PRC", "x"))
    assert 'line 4, column "VALUE": "x"' in refusal(bad)
    assert "cut-off" in refusal(bad[:-30])


def test_an_error_reply_carries_its_code():
    error = "<m:ERROR><m:ERR_CODE>1004</m:ERR_CODE><m:ERR_DESC>Too long</m:ERR_DESC></m:ERROR>"
    with pytest.raises(OasisErrorReply) as caught:
        read(zipped({"reply.xml": xml_report(error)}))
    assert (caught.value.code, caught.value.description) == (1004, "Too long")


def test_a_cut_off_zip_and_the_throttle_page_are_named():
    content = zipped({"a.csv": oasis_csv(oasis_row(0, 1))})
    assert "cut off" in refusal(content[:-30], error=DamagedArchiveError)
    assert "rate-limit" in refusal("<html><body>Acceptable Use Policy Violation</body></html>")


def test_measured_wind_that_is_all_faulty_has_no_rows():
    assert "N/A" in refusal(renewables((0, "SP15,Wind,-1939,ACTUAL")), "wind", error=NoRowsError)


def test_measured_wind_is_one_hub_in_its_own_megawatts():
    content = renewables(
        (0, "SP15,Wind,2500,ACTUAL"),
        (1, "SP15,Wind,-3,ACTUAL"),
        (2, "SP15,Wind,-1939,ACTUAL"),
        (0, "SP15,Solar,9,ACTUAL"),
        (0, "SP15,Wind,9,DAM"),
        (0, "NP15,Wind,400,ACTUAL"),
    )
    series = read(content, "wind")
    assert (series.key.name, series.dataset, values(series)) == ("SP15", "caiso_actual", [2500, 0])
    assert values(read(content, "wind", name="NP15")) == [400]


@pytest.mark.parametrize("row", ["SP15,Wind,9,DAM", "SP15,Solar,9,ACTUAL", "NP15,Wind,9,ACTUAL"])
def test_forecasts_solar_and_other_hubs_are_no_measured_wind(row):
    assert "no rows" in refusal(renewables((0, row)), "wind", error=NoRowsError)
