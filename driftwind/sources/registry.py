"""The built-in sources, by their names in the settings. A new one takes a line here."""

BUILT_IN = {
    "prices": {
        "oasis": "driftwind.sources.oasis:OasisPrices",
        "imported": "driftwind.sources.imported:Imported",
    },
    "wind": {
        "western_wind": "driftwind.sources.western_wind:WesternWind",
        "caiso_actual": "driftwind.sources.oasis:OasisWind",
        "wind_toolkit": "driftwind.sources.wind_toolkit:WindToolkit",
        "imported": "driftwind.sources.imported:Imported",
        "none": "driftwind.sources.no_wind:NoWind",
    },
}
