"""Each type of contract: its keys, the terms that it needs, and what it pays."""
