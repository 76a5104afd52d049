"""The model's equations, one file a process.

Each file has a frozen class of arrays, a function that builds it from the settings, and pure functions on it. Arrays
run over sex, then age or length.
"""

import refpoints.inference.compiled  # noqa: F401  It turns on float64, before any array is made.
