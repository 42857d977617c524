"""Reading problems from files, and writing files safely."""
