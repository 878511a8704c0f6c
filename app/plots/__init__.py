"""Pure functions from a result to a HoloViews object."""
