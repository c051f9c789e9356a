"""Files from AEMO's site. Nothing else in nemsim downloads anything."""
