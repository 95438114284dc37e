"""Derivatives, inverse solves and optima."""
