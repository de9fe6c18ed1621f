"""The Prefect server that commands start, and the deployments that `driftwind serve` runs."""
