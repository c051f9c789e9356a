"""Work that takes many runs: check, compare and stress."""
