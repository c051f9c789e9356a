"""nemsim: a discrete-event simulator of Australia's National Electricity Market."""
