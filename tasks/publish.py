"""The step that turns a day's results into its report."""

import logging
from collections.abc import Sequence
from datetime import UTC, date, datetime

import numpy as np

from driftwind import __version__
from driftwind.domain.window import Window, days_of
from driftwind.records.day import Fingerprint, Publication
from driftwind.records.summary import Revision, Summary, WindowExtent
from driftwind.records.validation import Validation
from driftwind.report import DayReport, headline, notes_on, render_day
from driftwind.scenario.for_requests import unused_by_requests
from driftwind.simulation.night import NightResults
from driftwind.slots.inputs import DayInputs
from driftwind.store.decisions import DECISIONS, FINAL_DECISIONS, days_to_finalise, decisions_file
from driftwind.store.home import FORMAT_VERSION, to_json
from driftwind.store.parquet import requests_file, slots_file
from driftwind.store.reports import SUMMARY
from driftwind.tasks.fingerprint import changed_parts, combine, fingerprint_of
from driftwind.tasks.job import Job

log = logging.getLogger(__name__)


def publish(job: Job, inputs: DayInputs, validation: Validation, night: NightResults) -> Summary:
    day, reports, fingerprint = (
        inputs.window.last_day,
        job.keeper.reports,
        fingerprint_of(inputs),
    )
    earlier = reports.published.get(day)
    summary = _summary(inputs, validation, night, fingerprint, _revision(earlier, fingerprint))
    final_days = days_to_finalise(reports.published, inputs.window, fingerprint, night.wait_days)
    record = Publication(
        date=day,
        synthetic=inputs.synthetic,
        timezone=inputs.window.zone.key,
        quality=summary.quality,
        coverage=inputs.coverage,
        fingerprint=fingerprint,
        choices=inputs.choices,
        revision=summary.revision,
        headline=headline(summary),
        plan_total=summary.plan_total,
        final_days=tuple(final_days),
    )
    replaced = reports.replaced_summaries(day, summary.fingerprint)
    report = DayReport(
        summary,
        record,
        inputs.frame,
        night.results | night.to_the_end,
        previous=reports.published_before(day),
        replaced=earlier,
        replaced_summaries=[*replaced],
        unused_settings=unused_by_requests(job.scenario.model) if inputs.log else {},
    )
    files = {
        **render_day(report, job.keeper.frame),
        **({"requests.parquet": requests_file(inputs.log.requests)} if inputs.log else {}),
        SUMMARY: to_json(summary.model_dump(mode="json")),
        "slots.parquet": slots_file(inputs.slots),
        DECISIONS: decisions_file(report.traces(*night.results, days=1)),
        **_final_decisions(night, inputs.window, final_days),
        **replaced,
    }
    job.keeper.publish(record, files, validation)
    log.info("%s%s: published%s", job.prefix, day, " as revised" if summary.revised else "")
    return summary


def _final_decisions(night: NightResults, window: Window, days: Sequence[date]) -> dict[str, bytes]:
    if not days:
        return {}
    rows = days_of(window.grid, window.zone).isin(np.array(days, "datetime64[D]"))
    traces = {name: result.trace[rows] for name, result in night.results.items()}
    return {FINAL_DECISIONS: decisions_file(traces)}


def _summary(
    inputs: DayInputs,
    validation: Validation,
    night: NightResults,
    fingerprint: Fingerprint,
    revision: Revision,
) -> Summary:
    window, origins = inputs.window, inputs.origins
    return Summary(
        format_version=FORMAT_VERSION,
        scenario=inputs.scenario.name,
        date=window.last_day,
        synthetic=inputs.synthetic,
        version=__version__,
        fingerprint=combine(fingerprint),
        generated_at_utc=datetime.now(UTC).replace(microsecond=0),
        revised=revision.number > 0,
        revision=revision,
        window=WindowExtent(
            start=window.first_day,
            end=window.last_day,
            slots=len(window.grid),
            timezone=window.zone.key,
        ),
        sources=origins.model_copy(update={"notes": notes_on(origins, inputs.synthetic)}),
        settings=inputs.settings,
        quality=validation.quality,
        **{name: getattr(night.figures, name) for name in night.figures.model_fields_set},
    )


def _revision(earlier: Publication | None, fingerprint: Fingerprint) -> Revision:
    if earlier is None:
        return Revision()
    if reasons := changed_parts(earlier.fingerprint, fingerprint):
        return Revision(number=earlier.revision.number + 1, reasons=tuple(reasons))
    return earlier.revision
