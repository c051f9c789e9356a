"""Users' files as they are really saved: encodings, archives, tables, dates and numbers."""
