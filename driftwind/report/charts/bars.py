"""Horizontal bars."""

from driftwind.report.charts.base import Chart, Spec, Values, as_text, rounded

_LABEL_CHARACTERS = 18


def bars(name: str, values: Values, colour: str | list[str]) -> Spec:
    return {
        "type": "bar",
        "orientation": "h",
        "name": name,
        "x": rounded(values),
        "marker": {"color": colour},
        "hoverinfo": "x+name",
    }


def bar_chart(title: str, caption: str, labels: list[str], traces: list[Spec], x: Spec) -> Chart:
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
