"""How a table or a settings file will be read, without running anything."""
