"""The compiler: formulas into vector code, and programs of them run over arrays."""
