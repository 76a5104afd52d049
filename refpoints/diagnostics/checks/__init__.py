"""The checks that `diagnose` runs, each with a plain verdict."""
