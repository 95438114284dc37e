"""The inputs, axes, cases and formulas of a request, and the sweep file that holds them."""
