"""Consolidation, creep and permeability."""
