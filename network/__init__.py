"""The grid: regions, links, loss curves, corridors and loops."""
