"""Writing a day's outcome to the reports."""

from datetime import UTC, date, datetime
from typing import TYPE_CHECKING, Any

from prefect import task
from prefect.cache_policies import NO_CACHE

from driftwind import __version__, fingerprint
from driftwind.report import headline, render_day
from driftwind.schema import SLOTS, to_table
from driftwind.slots.align import DayInputs
from driftwind.store.clean import parquet_bytes
from driftwind.store.home import FORMAT_VERSION, to_json
from driftwind.store.reports import Record, Site

if TYPE_CHECKING:
    from driftwind.simulation.study import Study


@task(
    name="publish",
    task_run_name="publish-{inputs.window.last_day}",
    cache_policy=NO_CACHE,
    persist_result=False,
)
def publish_day(
    site: Site, inputs: DayInputs, parts: dict[str, str], quality: dict[str, Any], study: "Study"
) -> dict[str, Any]:
    """Publish reports/D/, and return its summary."""
    window, day = inputs.window, inputs.window.last_day
    revision = _revision(site.published.get(day), parts)
    summary = {
        "format_version": FORMAT_VERSION,
        "date": day.isoformat(),
        "synthetic": inputs.synthetic,
        "version": __version__,
        "fingerprint": fingerprint.combine(parts),
        "generated_at_utc": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}",
        "revised": revision["number"] > 0,
        "revision": revision,
        "window": {
            "start": window.first_day.isoformat(),
            "end": day.isoformat(),
            "slots": len(inputs.frame),
        },
        "sources": inputs.sources,
        "settings": inputs.settings,
        "quality": quality,
        **study.figures.model_dump(mode="json"),
    }
    files = render_day(summary, inputs.slots, study.results, site.headline_before(day)) | {
        "summary.json": to_json(summary),
        "slots.parquet": parquet_bytes(to_table(inputs.slots, SLOTS)),
    }
    record = attempt_record(day, inputs.synthetic, None, quality, inputs.coverage) | {
        "fingerprint": parts,
        "revised": summary["revised"],
        "revision": revision,
        "headline": headline(summary),
    }
    site.publish(day, files, record)
    return summary


def attempt_record(
    day: date,
    synthetic: bool,
    error: str | None,
    quality: dict[str, Any] | None = None,
    coverage: dict[str, Any] | None = None,
) -> Record:
    return {
        "date": day.isoformat(),
        "synthetic": synthetic,
        "error": error,
        "quality": quality,
        "coverage": coverage,
    }


def _revision(earlier: Record | None, parts: dict[str, str]) -> dict[str, Any]:
    if earlier is None:
        return {"number": 0, "reasons": []}
    if reasons := fingerprint.changed_parts(earlier["fingerprint"], parts):
        return {"number": earlier["revision"]["number"] + 1, "reasons": reasons}
    return dict(earlier["revision"])
