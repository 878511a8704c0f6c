"""Maps, residuals, comparisons and review checks of a fit."""
