"""The files that all pages share.

A published page is not rewritten, so each file's name carries its version: after an upgrade,
old pages still find the styles and scripts they were written for.
"""

import hashlib
from functools import cache
from importlib import metadata, resources
from pathlib import Path


@cache
def _own_files() -> dict[str, bytes]:
    folder = resources.files("driftwind.report") / "assets"
    return {entry.name: entry.read_bytes() for entry in folder.iterdir()}


@cache
def asset_path(name: str) -> str:
    """Where a shared file lies, relative to `reports/`."""
    if name == "plotly.min.js":
        return f"assets/plotly-{metadata.version('plotly')}.min.js"
    stem, _, ending = name.rpartition(".")
    return f"assets/{stem}-{hashlib.sha256(_own_files()[name]).hexdigest()[:10]}.{ending}"


def shared_assets() -> dict[str, bytes]:
    """Every shared file by its path under `reports/`, the installed plotly's library included."""
    plotly = metadata.distribution("plotly").locate_file("plotly/package_data/plotly.min.js")
    files = {**_own_files(), "plotly.min.js": Path(str(plotly)).read_bytes()}
    return {asset_path(name): content for name, content in files.items()}
