"""Catch over an index as a proxy for F."""
