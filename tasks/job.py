"""What the tasks of one scenario's run share."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from prefect import Task, task
from prefect.assets import Asset, AssetProperties, materialize
from prefect.cache_policies import NO_CACHE

from driftwind.domain.clock import DAY, days_between
from driftwind.domain.series import DEFAULT_SCENARIO
from driftwind.domain.window import Window
from driftwind.scenario.scenario import Scenario
from driftwind.store.home import Home
from driftwind.tasks.keeper import ReportKeeper
from driftwind.tasks.observe import under_way
from driftwind.tasks.workers import Workers

_P = ParamSpec("_P")
_R = TypeVar("_R")


@dataclass(frozen=True)
class DayRange:
    first: date
    last: date
    reread_back_from: date
    skip_current: bool = False
    missed_from: date | None = None  # For a night: the day after its scenario's last report.

    def __iter__(self) -> Iterator[date]:
        return days_between(self.first, self.last)


class Job:
    """No dataclass: Prefect would search one for the results of tasks, and draw false edges."""

    def __init__(
        self, home: Home, scenario: Scenario, days: DayRange, keeper: ReportKeeper, workers: Workers
    ) -> None:
        self.home, self.scenario, self.days = home, scenario, days
        self.keeper, self.workers = keeper, workers
        self.prefix = "" if scenario.name == DEFAULT_SCENARIO else f"{scenario.name}: "

    @property
    def span(self) -> Window:
        """The windows of all its days."""
        return replace(self.scenario.window_ending(self.days.first), last_day=self.days.last)

    @property
    def reread(self) -> Window:
        """The days that are fetched again, although they are stored."""
        first = self.days.reread_back_from - (self.scenario.prices.reread_days - 1) * DAY
        return Window(first, self.days.last, self.scenario.zone)

    def task(
        self, step: Callable[_P, _R], subject: object = "", makes: Iterable[Asset] = ()
    ) -> Task[Any, _R]:
        """The step as a task whose run is named like "texas: validate 2022-06-30"."""
        name = step.__name__.replace("_", " ")
        run_name = f"{self.prefix}{name} {subject}".strip()
        options: dict[str, Any] = {
            "name": name,
            "task_run_name": lambda: run_name,  # A string would be taken for a template.
            "cache_policy": NO_CACHE,  # The home is the cache, and knows what is current.
            "persist_result": False,
        }
        assets = list(makes)
        decorate: Any = materialize(*assets, **options) if assets else task(**options)
        made: Task[Any, _R] = decorate(under_way(run_name)(step))
        return made


def asset_at(path: Path, name: str) -> Asset:
    # Prefect refuses a key with blanks, escapes or more than 512 characters.
    location = re.sub(r"[^\w/.+=,@~-]", "_", path.as_posix(), flags=re.ASCII)[-500:]
    return Asset(key=f"file://{location}", properties=AssetProperties(name=name))
