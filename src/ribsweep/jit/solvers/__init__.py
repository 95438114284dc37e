"""Root finders and the integrator, written as formulas themselves."""
