"""The proof of a search, and its checker. docs/proofs.md has the format and the argument."""
