"""Hedging: `contracts` says what each type of deal is and pays, and `books` settles many of them."""
