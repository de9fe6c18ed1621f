"""How sure the best policy's lead is."""

from driftwind.records.summary import Summary
from driftwind.report.day.csv_tables import Row, named_rows


def tables(summary: Summary) -> dict[str, list[Row]]:
    found = summary.best
    savings = [("immediate", found.saving), (found.runner_up, found.lead)] if found else []
    return {"best": named_rows("against", ((name, it) for name, it in savings if it))}
