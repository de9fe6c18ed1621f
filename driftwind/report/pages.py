"""The template environment. It escapes every value, so names stay text."""

from functools import cache
from urllib.parse import quote

import jinja2

from driftwind.report import formats, policies
from driftwind.report.static import asset_path

_FORMATS = (
    formats.count,
    formats.dollars,
    formats.figure,
    formats.hours,
    formats.listed,
    formats.long_day,
    formats.number,
    formats.pacific,
    formats.percent,
    formats.price,
    formats.setting,
    formats.short_day,
)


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
    environment.filters |= {"asset": asset_path, "url": quote}
    environment.globals["look"] = policies.look
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment


def render(template: str, **values: object) -> str:
    """Pages need `root`, the way up to `reports/`, and `synthetic`."""
    return _environment().get_template(template).render(**values)
