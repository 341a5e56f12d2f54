"""Plans each family's way through the filter: its route, and a threshold for each stage."""
