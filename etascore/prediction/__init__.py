"""Simulation, and what rests on it: forecasts, scores, bootstraps and studies."""
