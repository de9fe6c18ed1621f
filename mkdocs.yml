# `make docs` builds the manual in site/ with Zensical, which reads MkDocs' format.
# To read it with its search, then run `.venv/bin/zensical serve`.
site_name: driftwind
use_directory_urls: false # So that the links also work from the file system.

theme:
  font: false # Web fonts would be loaded from the internet.
  features: [content.code.copy, navigation.sections, search.highlight]
  palette:
    - { media: "(prefers-color-scheme: light)", scheme: default, primary: teal }
    - { media: "(prefers-color-scheme: dark)", scheme: slate, primary: teal }

nav:
  - index.md
  - tutorial.md
  - Guides:
      - guides/schedule.md
      - guides/backfills.md
      - guides/failed-validation.md
      - guides/charging-site.md
      - guides/own-policy.md
      - python.md
  - The pipeline:
      - operating.md
      - scenarios.md
      - sources.md
      - importing.md
      - quality.md
      - reports.md
      - outputs.md
  - The simulation:
      - model.md
      - policies.md
      - tariffs.md
      - requests.md
      - results.md
  - Reference:
      - glossary.md
      - settings.md
      - commands.md
      - api.md
  - The project:
      - upgrading.md
      - benchmarks.md
      - architecture.md

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.snippets: { check_paths: true }
  - pymdownx.superfences
  - tables
  - toc: { permalink: true }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_root_heading: true
            show_source: false
            separate_signature: true
            merge_init_into_class: true
            members_order: source
            docstring_section_style: list
            filters: ["!^_"]
