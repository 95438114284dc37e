"""Tables from files and from memory, as named columns."""
