"""Shear strength."""
