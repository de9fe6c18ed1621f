"""The vocabulary that all layers share: time, tables, series and policies."""
