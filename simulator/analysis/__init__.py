"""Statistics on price, demand and flow series, real or simulated."""
