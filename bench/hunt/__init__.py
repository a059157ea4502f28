"""A hunt for false answers, crashes and hangs. docs/hunt.md describes it."""
