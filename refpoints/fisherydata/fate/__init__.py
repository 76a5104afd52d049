"""What becomes of the sharks that are caught."""
