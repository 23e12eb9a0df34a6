"""What the bodies of all languages share: variables, typed values, operators, calls and jumps."""
