"""The language of `.req` files, and its translation to conditions on one scan."""
