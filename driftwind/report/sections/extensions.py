"""Customer classes, a battery and a lead time."""

from collections.abc import Sequence

from driftwind.domain.clock import SLOTS_PER_HOUR
from driftwind.records.figures import ClassFigures
from driftwind.records.study_figures import BatteryRow
from driftwind.records.summary import Summary
from driftwind.report.charts.bars import bar_chart, bars
from driftwind.report.charts.base import Chart, Spec, axis
from driftwind.report.day.content import DayReport
from driftwind.report.day.csv_tables import Row, rows
from driftwind.report.policies import PAPER, look

_MOST_CLASSES = 20


def charts(report: DayReport) -> dict[str, Chart]:
    extensions, found = report.summary.extensions, {}
    if extensions.classes:
        found["class-waits"] = _class_waits(extensions.classes.classes)
    if extensions.battery:
        found["battery-saving"] = _battery_saving(extensions.battery.policies)
    return found


def tables(summary: Summary) -> dict[str, list[Row]]:
    extensions = summary.extensions
    return {
        "classes": rows(extensions.classes.classes if extensions.classes else []),
        "battery": rows(extensions.battery.policies if extensions.battery else []),
        "lead_time": rows([extensions.lead_time] if extensions.lead_time else []),
    }


def _class_waits(classes: Sequence[ClassFigures]) -> Chart:
    shown = classes[:_MOST_CLASSES]
    caption = "A class keeps its deadline while its longest wait stays inside the grey bar."
    if len(shown) < len(classes):
        caption += f" These are the first {len(shown)} of {len(classes):,} classes."

    def waits(name: str, slots: list[float | None], colour: str) -> Spec:
        hours = [None if each is None else each / SLOTS_PER_HOUR for each in slots]
        return bars(name, hours, colour) | {"legendgroup": name}

    return bar_chart(
        "Waits against deadlines",
        caption,
        [row.name for row in shown],
        [
            waits("time allowed", [row.deadline_slots for row in shown], "#d9dade"),
            waits("longest wait", [row.max_delay_slots for row in shown], "#eeae80"),
            waits("mean wait", [row.mean_delay_slots for row in shown], look(PAPER).colour),
        ],
        axis("Wait (hours)", ",.1f"),
    )


def _battery_saving(rows: Sequence[BatteryRow]) -> Chart:
    names = [row.policy for row in rows]
    saving_usd = [row.saving_usd for row in rows]
    return bar_chart(
        "What the battery saved",
        "Settled cost without the battery, less that with it. Its own price is not counted.",
        names,
        [bars("saving", saving_usd, [look(name).colour for name in names])],
        axis("Saving ($)", "$,.0f", tickformat="$~s"),
    )
