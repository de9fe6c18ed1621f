"""Each policy's mean load in each hour of the market's day."""

from driftwind.domain.policies import SELLERS
from driftwind.domain.tariff import KW_PER_MW
from driftwind.simulation.night import Night
from driftwind.simulation.result import trace_arrays


def study(night: Night) -> dict[str, tuple[float | None, ...]]:
    traces = {name: trace_arrays(it) for name, it in night.results.items() if name not in SELLERS}
    return {
        name: night.case.window.hourly_means((it["wind_used_mw"] + it["purchase_mw"]) * KW_PER_MW)
        for name, it in traces.items()
    }
