"""Sums of ratios: logit demand with rewards or amounts that differ by option, and beyond."""
