"""The model interface, and optimising and sampling for any model that meets it."""
