"""From offers and limits to targets and marginal prices."""
