"""Results for people to read: HTML, workbooks and explanations."""
