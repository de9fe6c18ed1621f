"""Repeat the paper's experiment: its rule against the greedy baseline, then over V and ε.

    python examples/paper_experiment.py data/demo/reports/2025-06-30/slots.parquet

That file is the demo's synthetic data. Any slots with the paper's plant will do: 90 MW of wind, and
demand of up to 175 MW. The figures go to paper_experiment.html.
"""

import sys

import pandas as pd
from plotly.subplots import make_subplots

import driftwind

slots = pd.read_parquet(sys.argv[1])
results = {policy: driftwind.simulate(slots, policy) for policy in ("deadline", "lyapunov")}
by_v = driftwind.sweep(slots, v=[20, 50, 100, 200])
by_epsilon = driftwind.sweep(slots, v=100, epsilon=[10, 35, 60, 87.5])

print(*results.values(), sep="\n")
sweeps = pd.concat([by_v, by_epsilon])
print(
    sweeps[["v", "epsilon", "settled_cost_usd", "max_delay_slots"]].round(1).to_string(index=False)
)

titles = ["Cumulative cost ($)", "MWh served, by hours waited"]
titles += [f"{figure}, by {x}" for x in ("V", "ε") for figure in ("Cost ($)", "Longest wait (h)")]
figure = make_subplots(rows=3, cols=2, subplot_titles=titles)
for policy, colour in zip(results, ("darkorange", "steelblue"), strict=True):
    trace, delay_mwh = results[policy].trace, results[policy].delay_mwh
    cost_usd = (trace["purchase_mw"] * trace["price_usd_per_mwh"] / 6).cumsum()  # 6 slots an hour.
    style = {"name": policy, "line_color": colour}
    figure.add_scatter(x=trace["slot_start_utc"], y=cost_usd, row=1, col=1, **style)
    figure.add_scatter(dx=1 / 6, y=delay_mwh, showlegend=False, row=1, col=2, **style)
for row, (table, x) in enumerate([(by_v, "v"), (by_epsilon, "epsilon")], start=2):
    for col, y in enumerate([table["settled_cost_usd"], table["max_delay_slots"] / 6], start=1):
        figure.add_scatter(
            x=table[x], y=y, line_color="steelblue", showlegend=False, row=row, col=col
        )
figure.update_layout(height=900, template="plotly_white").write_html("paper_experiment.html")
print("Wrote paper_experiment.html")
