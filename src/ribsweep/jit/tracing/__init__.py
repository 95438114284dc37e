"""What formulas are written in: values that write vector code, their slopes, loops and steps."""
