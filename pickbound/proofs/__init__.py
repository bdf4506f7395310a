"""Finding proofs for the checker, and publishing it."""
