"""The search for invariants and traces. Nothing here is trusted: every answer is checked again."""
