"""Maps from a problem to a simpler one, whose plans and bounds carry back."""
