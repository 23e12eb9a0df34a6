"""From files to verdicts: what is checked, what the answers mean, and the traces that show them."""
