"""Mortality and spawning potential from lengths."""
