"""The model of traits: its fit to a compilation, the fitted model itself, and the `traits` command."""
