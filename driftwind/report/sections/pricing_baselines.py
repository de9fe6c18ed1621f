"""The paper's pricing beside the simpler ways."""

from driftwind.records.summary import Summary
from driftwind.report.day.csv_tables import Row, named_rows
from driftwind.report.policies import PRICING


def tables(summary: Summary) -> dict[str, list[Row]]:
    sales = summary.policies[PRICING].model_dump(
        include={"revenue_usd", "profit_usd", "demand_mwh"}
    )
    simpler = named_rows("strategy", summary.pricing_baselines)
    return {"pricing": [{"strategy": PRICING, **sales}, *simpler]}
