"""Demand from models that other packages have estimated."""
