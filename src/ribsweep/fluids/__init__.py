"""Named fluids and their properties."""
