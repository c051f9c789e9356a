"""Books of contracts: reading, checking and settling them, and measuring their risk."""
