"""Horizontal bars: the waits of customer classes, and a battery's saving."""

from collections.abc import Sequence

from driftwind.domain.clock import SLOTS_PER_HOUR
from driftwind.records.figures import BatteryRow, ClassFigures
from driftwind.report.charts.base import Chart, Spec, Values, as_text, axis, rounded
from driftwind.report.policies import PAPER, look

_MOST_CLASSES = 20
_LABEL_CHARACTERS = 18


def class_waits(classes: Sequence[ClassFigures]) -> Chart:
    shown = classes[:_MOST_CLASSES]
    caption = "A class keeps its deadline while its longest wait stays inside the grey bar."
    if len(shown) < len(classes):
        caption += f" These are the first {len(shown)} of {len(classes):,} classes."

    def waits(name: str, slots: list[float | None], colour: str) -> Spec:
        hours = [None if each is None else each / SLOTS_PER_HOUR for each in slots]
        return _bars(name, hours, colour) | {"legendgroup": name}

    return _chart(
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


def battery_saving(rows: Sequence[BatteryRow]) -> Chart:
    names = [row.policy for row in rows]
    saving_usd = [row.saving_usd for row in rows]
    return _chart(
        "What the battery saved",
        "Settled cost without the battery, less that with it. Its own price is not counted.",
        names,
        [_bars("saving", saving_usd, [look(name).colour for name in names])],
        axis("Saving ($)", "$,.0f", tickformat="$~s"),
    )


def _bars(name: str, values: Values, colour: str | list[str]) -> Spec:
    return {
        "type": "bar",
        "orientation": "h",
        "name": name,
        "x": rounded(values),
        "marker": {"color": colour},
        "hoverinfo": "x+name",
    }


def _chart(title: str, caption: str, labels: list[str], traces: list[Spec], x: Spec) -> Chart:
    """Bars are placed by number, so that names which look alike or like dates stay apart."""
    labels = [_shortened(label) for label in labels]
    y = {"tickvals": list(range(len(labels))), "ticktext": [as_text(label) for label in labels]}
    layout = {
        "xaxis": x | {"showgrid": True, "zeroline": True},
        "yaxis": y | {"autorange": "reversed", "showgrid": False, "zeroline": False},
        "margin": {"l": 16 + 7 * max(map(len, labels))},
        "barmode": "overlay",
        "bargap": 0.35,
        "hovermode": "y",
    }
    return Chart(title, caption, traces, layout, height_px=80 + 36 * len(labels))


def _shortened(label: str) -> str:
    return label if len(label) <= _LABEL_CHARACTERS else f"{label[: _LABEL_CHARACTERS - 1]}…"
