"""Many species, ranked by risk."""
