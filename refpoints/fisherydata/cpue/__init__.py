"""A standardised index of abundance."""
