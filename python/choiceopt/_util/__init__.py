"""Labels, checks, text, safe writing and the machine: what every layer uses."""
