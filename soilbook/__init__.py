"""A soil laboratory's book: from bench sheets to reports."""
