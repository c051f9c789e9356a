"""Result tables, on disk and in memory."""
