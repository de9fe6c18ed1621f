"""Rendering a page in the site's frame. Every value is escaped, so names stay text."""

from dataclasses import dataclass
from functools import cache
from urllib.parse import quote

import jinja2

from driftwind.domain.clock import DAY, spoken_name
from driftwind.domain.series import DEFAULT_SCENARIO
from driftwind.records.ranking import in_order
from driftwind.report import formats, policies, provenance
from driftwind.report.static import asset_path

_FORMATS = (
    formats.count,
    formats.dollars,
    formats.figure,
    formats.hours,
    formats.length_of,
    formats.listed,
    formats.long_day,
    formats.moment,
    formats.number,
    formats.percent,
    formats.power,
    formats.price,
    formats.setting,
    formats.short_day,
    provenance.credit,
)


@dataclass(frozen=True)
class PageFrame:
    """What all the pages of a scenario have in common."""

    scenario: str
    timezone: str
    synthetic: bool
    one_of_many: bool  # The home has other scenarios.

    def render(self, path: str, template: str, **values: object) -> bytes:
        """The page that lies at `path` in the scenario's folder."""
        root = "../" * path.count("/")
        top = root if self.scenario == DEFAULT_SCENARIO else f"{root}../../"
        places = {"root": root, "top": top}  # The ways up to that folder, and to reports/.
        page = _environment().get_template(template).render(frame=self, **places, **values)
        return page.encode(errors="replace")

    def command(self, words: str) -> str:
        return f"driftwind {words}" + (f" --scenario {self.scenario}" if self.one_of_many else "")


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("driftwind.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters |= {write.__name__: write for write in _FORMATS}
    environment.filters |= {"asset": asset_path, "clock": spoken_name, "url": quote}
    environment.globals |= {
        "look": policies.look,
        "description": policies.description,
        "in_order": in_order,
        "DAY": DAY,
    }
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment
