"""What users type and save, read into names and arrays in SI units."""
