"""Total catch from the observed share of the effort."""
