"""The table of every policy."""

from driftwind.records.ranking import in_order
from driftwind.records.summary import Summary
from driftwind.report.day.csv_tables import Row, rows


def tables(summary: Summary) -> dict[str, list[Row]]:
    return {"policies": rows(summary.policies[name] for name in in_order(summary.policies))}
