"""Results in, pages out: the static site under `reports/`. Nothing here writes a file."""

from driftwind.report.artifact import render_artifact
from driftwind.report.day import render_day
from driftwind.report.headlines import headline
from driftwind.report.site import render_site
from driftwind.report.static import site_assets

__all__ = ["headline", "render_artifact", "render_day", "render_site", "site_assets"]
