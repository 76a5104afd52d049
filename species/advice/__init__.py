"""Tiers, status, the report on a stock and the table of limits."""
