"""Solving a problem that has no exact method: sample, solve, polish, and value afresh."""
