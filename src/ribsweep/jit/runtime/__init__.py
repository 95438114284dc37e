"""Steps compiled and cached, and programs of them run over arrays."""
