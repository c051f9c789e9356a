"""From priced intervals to ledger entries."""
