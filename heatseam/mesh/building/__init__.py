"""From what a file holds to a checked mesh."""
