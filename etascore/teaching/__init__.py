"""What the lessons compute, one module for each, and exercises with a hidden truth."""
