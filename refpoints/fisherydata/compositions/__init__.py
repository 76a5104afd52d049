"""Length compositions from samples of sharks."""
