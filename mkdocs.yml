# `mkdocs serve` shows the manual; docs/site/hooks.py makes the pages that have no file.
site_name: pyrail
site_description: "Open railway planning: models in MiniZinc, iteration in Python"
strict: true
use_directory_urls: false
hooks: [docs/site/hooks.py]
exclude_docs: /site/*.py
watch: [README.md, CONTRIBUTING.md, pyrail, mzn_models]
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [navigation.sections, navigation.top, navigation.footer, content.code.copy]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
    - media: "(prefers-color-scheme: dark)"
      scheme: slate

# A name that ends in / stands for that folder's pages. Pages that are not listed go under "More".
nav:
  - Home: index.md
  - Getting started: [install.md, tutorial.md]
  - How to: [how-to/]
  - Planners: [works.md, renewal.md, traffic.md, disruption.md, metro.md, cargo.md]
  - Notebooks: [notebooks/]
  - Guides: [explain.md, files.md, gtfs.md, commands.md, python.md, own-rules.md, cookbook.md, models.md, solvers.md]
  - Formulations: [formulations/]
  - Background: [renewal-methods.md, performance.md, glossary.md]
  - Reference: [tables.md, reference/commands.md, reference/api.md]
  - Development: [architecture.md, contributing.md]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: google
            extensions: [docs/site/examples.py]
            show_root_heading: true
            show_source: false
            show_signature_annotations: false
            heading_level: 2
            members: false

markdown_extensions:
  - admonition
  - tables
  - toc: { permalink: true }
  - pymdownx.arithmatex: { generic: true }
  - pymdownx.details
  - pymdownx.highlight
  - pymdownx.snippets: { check_paths: true }
  - pymdownx.superfences

extra_javascript:
  - site/mathjax.js
  - https://cdnjs.cloudflare.com/ajax/libs/mathjax/3.2.2/es5/tex-mml-chtml.js
