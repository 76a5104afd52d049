"""Stock-recruit steepness from life history."""
