"""A small real study, dressed as the pipeline hands it to the report, and ways to read pages."""

import json
import re
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from driftwind import report
from driftwind.clock import DAY
from driftwind.simulation.study import study
from driftwind.slots.window import slot_grid
from tests.support.slots_model import parameters

DOCS_PATH = "quality/docs/validations/prices/2019-06-30/a.html"
HOSTILE_NAMES = [
    "<script>alert(1)</script>",
    "=1+1",
    "<a href='https://example.invalid'>a</a> &lt;",
]


class NeverBuys:
    def decide(self, now):
        return 0


@dataclass(frozen=True)
class Night:
    summary: dict
    slots: pd.DataFrame
    results: dict

    def changed(self, **parts):
        return replace(self, summary=self.summary | parts)

    def with_figures(self, policy, **figures):
        policies = self.summary["policies"]
        return self.changed(policies=policies | {policy: policies[policy] | figures})

    def files(self, previous=None):
        return report.render_day(self.summary, self.slots, self.results, previous)

    def page(self, previous=None):
        return self.files(previous)["index.html"].decode()

    def record(self, day, **parts):
        return {
            "date": day,
            "synthetic": False,
            "published": True,
            "error": None,
            "quality": quality(),
            "coverage": {"measured": 144, "filled": 0, "missing": 0},
            "revised": False,
            "headline": report.headline(self.summary | {"date": day}),
        } | parts


def sample_slots(last_day=date(2019, 6, 30), days=12):
    times = slot_grid(last_day - (days - 1) * DAY, last_day)
    random, turn = np.random.default_rng(1), 2 * np.pi * np.arange(len(times)) / 144
    return pd.DataFrame(
        {
            "slot_start_utc": times,
            "price_usd_per_mwh": 40 + 25 * np.sin(turn) + random.normal(0, 5, len(times)),
            "supply_mw": random.uniform(0, 60, len(times)),
            "demand_mw": random.integers(0, 176, len(times)).astype(float),
            "price_filled": False,
            "supply_filled": False,
        }
    )


def night(slots=None, node="NODE", sites=("A", "B"), **model):
    slots, settings = sample_slots() if slots is None else slots, parameters(**model)
    studied = study(slots, settings, supply_max_mw=60, own_demand=False)
    days = slots["slot_start_utc"].dt.tz_convert("America/Los_Angeles").dt.strftime("%Y-%m-%d")
    source = {"dataset": "file", "filled_slots": 0}
    wind = {"sites": list(sites), "capacity_mw": 60, "replayed_year": 2006, "modelled": True}
    summary = {
        "date": days.iloc[-1],
        "synthetic": False,
        "version": "1.2.3",
        "fingerprint": "f00d",
        "generated_at_utc": "2020-01-01T08:00:00Z",
        "revision": {"number": 0, "reasons": []},
        "window": {"start": days.iloc[0], "end": days.iloc[-1], "slots": len(slots)},
        "sources": {
            "prices": source | {"node": node, "market": "rtm"},
            "wind": source | wind,
            "demand": source | {"dataset": "uniform", "modelled": True},
            "notes": [],
        },
        "settings": {"prices": {"node": node}, "model": settings.as_settings()},
        "quality": quality(),
    }
    return Night(summary | studied.figures.model_dump(mode="json"), slots, studied.results)


def quality(severity=None):
    status = {None: "passed", "warning": "warning", "critical": "failed"}[severity]
    finding = {
        "suite": "prices",
        "severity": severity,
        "expectation": "expect_column_values_to_be_between",
        "description": "No price is stuck",
        "detail": "2 of 1,728 slots.",
        "timestamps": ["2019-11-03T08:30:00Z", "2019-11-03T09:30:00Z"],
        "docs_path": DOCS_PATH,
    }
    return {
        "status": status,
        "filled_share": 0,
        "expectations": 30,
        "suites": [{"name": "prices", "status": status, "docs_path": DOCS_PATH}],
        "findings": [finding] if severity else [],
    }


def chart(page, name):
    """The plotly data and layout of one figure."""
    return json.loads(re.search(rf'(?s)<figure id="{name}">.*?json">(.*?)</script>', page)[1])


def write_files(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
