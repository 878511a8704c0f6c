"""Projections, regions and the space-time window."""
