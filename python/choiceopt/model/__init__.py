"""Problems, their constraints and price rules, the value of a plan, and results."""
