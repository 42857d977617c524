"""Models of how customers choose."""
