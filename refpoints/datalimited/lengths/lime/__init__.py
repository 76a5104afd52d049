"""LIME, the length-based integrated mixed-effects model (Rudd & Thorson 2018). `records` and `life` need no JAX."""
