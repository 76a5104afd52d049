site_name: shark-refpoints
theme:
  name: readthedocs
  # Highlighting would load a script from the network.
  highlightjs: false
use_directory_urls: false
validation:
  omitted_files: warn
  anchors: warn
nav:
  - Which method fits which data: index.md
  - Using it:
      - reports.md
      - stock-library.md
      - inputs.md
      - check.md
      - results.md
      - python.md
  - Life history:
      - life-history.md
      - relatives.md
      - steepness.md
  - Current F without an assessment:
      - safe.md
      - safe-inputs.md
      - easi-fish.md
      - screening.md
      - catch-curves.md
      - lengths.md
      - catch-only.md
      - index-proxy.md
  - From records:
      - cpue.md
      - records.md
  - Assessments:
      - production.md
      - age-structured.md
      - diagnostics.md
      - calibration.md
      - grids.md
      - projections.md
  - Moving here:
      - jabba-bdm.md
      - stock-synthesis.md
  - Evidence:
      - validation.md
      - benchmarks.md
      - departures.md
  - architecture.md
