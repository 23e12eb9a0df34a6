"""Sequential Function Charts."""
