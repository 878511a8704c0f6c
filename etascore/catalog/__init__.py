"""Catalogs: reading, filtering and summarising events."""
