"""Example catalogs, styles and lesson texts."""
