"""Models and plugins for SCIP."""
