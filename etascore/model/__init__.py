"""The ETAS model: settings, parameters, background, intensity and likelihood."""
