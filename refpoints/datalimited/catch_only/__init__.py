"""Stock status from catches alone."""
