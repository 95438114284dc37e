"""Formulas that users have typed, as trees that run like any other formula."""
