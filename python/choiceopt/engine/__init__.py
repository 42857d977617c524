"""The SCIP engine, shared by all demand families."""
