"""Numbers and units as people write them, into SI and back."""
