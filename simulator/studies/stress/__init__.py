"""Monte Carlo studies: many samples of a scenario, on local processes or a cluster."""
