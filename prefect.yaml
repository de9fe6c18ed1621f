# Deployments for a work pool, in place of `driftwind serve`: see docs/guides/schedule.md.
# The workers need driftwind installed, and DRIFTWIND_HOME and DRIFTWIND_CONFIG as absolute paths.
name: driftwind

# The flows come from the installed package, so there is no code to pull.
pull: []

deployments:
  - name: nightly
    entrypoint: driftwind.flows.nightly.nightly
    work_pool:
      name: driftwind
    schedules:
      - slug: nightly
        cron: "30 3 * * *"
        timezone: America/Los_Angeles

  - name: backfill
    entrypoint: driftwind.flows.backfill.backfill
    work_pool:
      name: driftwind
