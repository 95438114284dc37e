"""The vocabulary, and the machinery that wires steps, limits and users' formulas."""
