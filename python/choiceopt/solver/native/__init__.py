"""Searches that run in C++, or need no solver."""
