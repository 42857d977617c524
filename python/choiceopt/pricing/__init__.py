"""Problems that set a price, or another amount, for each option that they offer."""
