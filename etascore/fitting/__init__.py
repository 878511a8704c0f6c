"""Estimation: the optimiser, bandwidths, rounds, selection and profiles."""
