"""The trials. Each takes a generator, and returns how it ended or raises FalseClaimError."""
