"""Questions answered by solving and evaluating many times."""
