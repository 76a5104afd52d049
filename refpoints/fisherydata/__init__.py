"""From observer and logbook records to indices, catches, fates and compositions."""
