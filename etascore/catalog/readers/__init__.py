"""One reader a format. Each returns the cells as the file has them, and `detection` picks the reader."""
