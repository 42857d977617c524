"""Drawing scenarios from a demand model, and solving and valuing on them."""
