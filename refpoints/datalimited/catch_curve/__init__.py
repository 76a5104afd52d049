"""Total mortality from ages."""
