site_name: shark-refpoints
site_description: Natural mortality, reference points and fishing mortality for shark stocks
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__/
validation:
  omitted_files: warn
  anchors: warn
theme:
  name: material
  # The theme's fonts would come from the network.
  font: false
  icon:
    logo: material/shark-fin
  palette:
    primary: custom
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
    - navigation.tabs
    - search.highlight
extra:
  generator: false
  # With this name, the offline plugin does not add a script of its own from the network.
  polyfills:
    - assets/iframe-worker.js
extra_css:
  - assets/manual.css
hooks:
  - docs/hooks/pages.py
watch: [refpoints, safe, species]
markdown_extensions:
  - attr_list
  - def_list
  - md_in_html
  - pymdownx.arithmatex:
      generic: true
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
plugins:
  - search:
      separator: '[\s\-,:!=\[\]()"`/.]+'
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [docs/hooks/default_values.py]
            docstring_section_style: list
            heading_level: 3
            show_root_heading: true
            show_source: false
            separate_signature: true
            show_bases: false
nav:
  - Start: index.md
  - Tutorials:
      - install.md
      - tutorials/own-stock.md
      - tutorials/bycatch.md
      - tutorials/observers.md
      - tutorials/ensemble.md
  - How-to guides:
      - reports.md
      - check.md
      - screening.md
      - large-grids.md
      - python.md
      - from-r.md
      - jabba-bdm.md
      - stock-synthesis.md
  - Methods:
      - Limits from life history:
          - life-history.md
          - relatives.md
          - steepness.md
      - Current F without an assessment:
          - safe.md
          - easi-fish.md
          - catch-curves.md
          - lengths.md
          - catch-only.md
          - index-proxy.md
      - From observer records:
          - cpue.md
          - records.md
      - Assessments:
          - production.md
          - production-options.md
          - age-structured.md
          - diagnostics.md
          - calibration.md
          - grids.md
          - projections.md
  - Reference:
      - Commands and functions:
          - reference/commands.md
          - reference/api.md
          - reference/formulas.md
      - Settings:
          - reference/settings.md
          - reference/settings-steepness.md
          - reference/settings-safe.md
          - reference/settings-records.md
          - reference/settings-production.md
          - reference/settings-age.md
          - reference/settings-grid.md
          - reference/settings-rules.md
      - Files:
          - inputs.md
          - safe-inputs.md
          - stock-library.md
          - results.md
      - Evidence:
          - validation.md
          - benchmarks.md
          - departures.md
      - Background:
          - glossary.md
          - bibliography.md
          - architecture.md
