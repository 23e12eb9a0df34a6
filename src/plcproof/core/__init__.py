"""The small imperative language that every notation is lowered to, and its interpreter."""
