"""What the user gets to see: results as objects, as JSON and in a terminal."""
