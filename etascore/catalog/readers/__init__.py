"""One detector and one reader for each file format."""
