site_name: shark-refpoints
theme:
  name: readthedocs
  # Highlighting would load a script from the network.
  highlightjs: false
use_directory_urls: false
validation:
  omitted_files: warn
  anchors: warn
exclude_docs: "*.py"
nav:
  - Start: index.md
  - Tutorials:
      - install.md
  - How-to guides:
      - reports.md
      - check.md
      - screening.md
      - python.md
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
      - Files:
          - inputs.md
          - safe-inputs.md
          - stock-library.md
          - results.md
      - Evidence:
          - validation.md
          - benchmarks.md
          - departures.md
      - architecture.md
