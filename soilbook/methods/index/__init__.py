"""Index tests and classification."""
