"""driftwind as someone at a terminal meets it, and synthetic files to give it."""

import hashlib
import io
import json
import signal
from dataclasses import dataclass

import numpy as np
import pandas as pd

from driftwind.cli import main
from tests.support.processes import Process, script

NODE = "DLAP_SCE-APND"
DAY = "2019-06-30"
SIX_MONTHS = {"days": None}


def synthetic_prices(first="2018-12-20", last="2019-07-10"):
    """5-minute prices from Pacific midnight to Pacific midnight, the same whatever the span."""
    edges = (pd.Timestamp(day, tz="America/Los_Angeles").tz_convert("UTC") for day in (first, last))
    starts = pd.date_range(*edges, freq="5min", inclusive="left", unit="s")
    step = starts.asi8 // 300
    noise = step * step % 1009 / 100
    return pd.Series(np.round(30 + 15 * np.sin(step * 2 * np.pi / 288) + noise, 3), starts)


def synthetic_wind(year=2006):
    starts = pd.date_range(str(year), str(year + 1), freq="10min", inclusive="left", tz="UTC")
    slot = np.arange(len(starts))
    return pd.Series(np.round(14 + 12 * np.sin(slot / 300) + slot % 7 / 2, 3), starts)


def write_series(path, values, column):
    stamps = np.datetime_as_string(values.index.to_numpy("datetime64[s]"), timezone="UTC")
    pd.DataFrame({"interval_start_utc": stamps, column: values.to_numpy()}).to_csv(
        path, index=False
    )
    return path


def digests(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder): hashlib.sha256(path.read_bytes()).digest() for path in files}


@dataclass
class Reply:
    code: int
    out: str
    err: str


class User:
    def __init__(self, folder, monkeypatch, capsys):
        self.folder, self.home = folder, folder / "data"
        self.reports = self.home / "reports"
        self._monkeypatch, self._capsys, self._tables = monkeypatch, capsys, {}
        self.configure(
            window={"days": 7},
            prices={"source": "imported"},
            wind={"source": "imported", "sites": ["ridge"]},
        )

    def configure(self, **tables):
        """None unsets a key. A scenario's go as scenarios={"texas.prices.node": ...}."""
        for name, values in tables.items():
            self._tables[name] = self._tables.get(name, {}) | values
        lines = [
            f"{table}.{key} = {json.dumps(value)}"
            for table, values in self._tables.items()
            for key, value in values.items()
            if value is not None
        ]
        (self.folder / "driftwind.toml").write_text("\n".join(lines))

    def run(self, *arguments, code=0):
        """Run a command in this process, which saves loading the frameworks each time."""
        self._capsys.readouterr()
        self._monkeypatch.setattr("sys.argv", ["driftwind", *map(str, arguments)])
        on_sigterm = signal.getsignal(signal.SIGTERM)
        try:
            main()
        except SystemExit as end:
            reply = Reply(end.code or 0, *self._capsys.readouterr())
        finally:
            signal.signal(signal.SIGTERM, on_sigterm)
        assert reply.code == code, reply.err
        return reply

    def start(self, *arguments, env=None):
        return Process(script("driftwind"), *arguments, cwd=self.folder, env=env)

    def import_prices(self, values=None, *options, node=NODE):
        values = synthetic_prices() if values is None else values
        path = write_series(self.folder / "prices.csv", values, "price_usd_per_mwh")
        return self.run("import", "prices", path, "--node", node, *options)

    def import_wind(self, values=None, site="ridge"):
        values = synthetic_wind() if values is None else values
        path = write_series(self.folder / "wind.csv", values, "supply_mw")
        return self.run("import", "wind", path, "--site", site)

    def import_all(self):
        """Enough for short windows that end in June and early July."""
        self.import_prices(synthetic_prices("2019-05-15"))
        self.import_wind(synthetic_wind(2019)["2019-05-15":"2019-07-25"])

    def export(self, kind="prices", *options):
        text = io.StringIO(self.run("export", kind, *options).out)
        table = pd.read_csv(text, index_col=0, parse_dates=True)
        return table.iloc[:, 0]

    def summary(self, day=DAY):
        return json.loads((self.reports / str(day) / "summary.json").read_text())

    def slots(self, day=DAY):
        return pd.read_parquet(self.reports / str(day) / "slots.parquet").set_index(
            "slot_start_utc"
        )

    def costs_in_tables(self):
        files = sorted(self.home.glob("tables/results/*"))
        rows = [row for file in files for row in pd.read_parquet(file).itertuples()]
        costs = {(row.scenario, str(row.date), row.policy): row.cost_usd for row in rows}
        assert len(costs) == len(rows)
        return costs

    def costs_in_reports(self):
        summaries = (json.loads(path.read_text()) for path in self.reports.rglob("summary.json"))
        return {
            (summary.get("scenario", "default"), summary["date"], name): figures["cost_usd"]
            for summary in summaries
            for name, figures in summary["policies"].items()
        }

    def published_days(self):
        return sorted(path.name for path in self.reports.glob("????-??-??"))
