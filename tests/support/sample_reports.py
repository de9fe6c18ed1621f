"""A small real study, dressed as the pipeline hands it to the report, and ways to read pages."""

import json
import re
from dataclasses import dataclass, replace
from datetime import date
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from driftwind.domain.clock import DAY
from driftwind.domain.window import Window
from driftwind.records.day import Attempt, Publication
from driftwind.records.summary import Summary
from driftwind.report import DayReport, PageFrame, headline, render_day, render_index
from driftwind.scenario.tariff_table import TariffSettings
from driftwind.simulation.night import NightResults, run_night
from tests.support.slots_model import parameters

ZONE = ZoneInfo("America/Los_Angeles")
WHOLE_DAY = {"measured": 144, "filled": 0, "missing": 0}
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
    summary: Summary
    slots: pd.DataFrame
    study: NightResults

    def changed(self, **parts):
        summary = Summary.model_validate(self.summary.model_dump() | parts)
        return replace(self, summary=summary)

    def with_figures(self, policy, **figures):
        policies = self.summary.model_dump()["policies"]
        return self.changed(policies=policies | {policy: policies[policy] | figures})

    @property
    def frame(self):
        return PageFrame("default", self.summary.window.timezone, self.summary.synthetic, False)

    def files(self, previous=None):
        report = DayReport(
            self.summary, self.record(), self.slots, self.study.results, previous, None, []
        )
        return render_day(report, self.frame)

    def page(self, previous=None):
        return self.files(previous)["index.html"].decode()

    def record(self, day=None, **parts):
        known = {
            "date": day or self.summary.date,
            "synthetic": False,
            "quality": quality(),
            "coverage": WHOLE_DAY,
            "fingerprint": {"settings": str(parts.get("choices", {}))},
            "choices": {},
            "revision": {},
            "headline": headline(self.summary),
        }
        return Publication.model_validate(known | parts)


def attempt(day, **parts):
    return Attempt.model_validate({"date": day, "synthetic": False, "coverage": WHOLE_DAY} | parts)


def index_files(*records, synthetic=False):
    published, attempts = (
        {record.date: record for record in records if isinstance(record, kind)}
        for kind in (Publication, Attempt)
    )
    return render_index(published, attempts, PageFrame("default", ZONE.key, synthetic, False), {})


def sample_slots(last_day=date(2019, 6, 30), days=12):
    times = Window(last_day - (days - 1) * DAY, last_day, ZONE).grid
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


def night(slots=None, node="NODE", sites=("A", "B"), tariff=(), **model):
    charges = TariffSettings(**dict(tariff))
    slots, settings = sample_slots() if slots is None else slots, parameters(**model)
    studied = run_night(
        slots, settings, tariff=charges.tariff(), supply_max_mw=60, own_demand=False
    )
    days = slots["slot_start_utc"].dt.tz_convert("America/Los_Angeles").dt.strftime("%Y-%m-%d")
    source = {"dataset": "file", "filled_slots": 0}
    wind = {"sites": list(sites), "capacity_mw": 60, "replayed_year": 2006, "modelled": True}
    summary = {
        "date": days.iloc[-1],
        "format_version": 1,
        "revised": False,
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
        "settings": {
            "prices": {"node": node},
            "model": settings.as_settings(),
            "tariff": charges.model_dump(),
        },
        "quality": quality(),
    }
    return Night(
        Summary.model_validate(summary | studied.figures.model_dump(mode="json")), slots, studied
    )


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
