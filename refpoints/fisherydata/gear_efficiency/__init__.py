"""The share of the sharks present that a gear catches."""
