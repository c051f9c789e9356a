"""Work that takes many runs: check, compare and stress. A study makes tables, and draws nothing."""
