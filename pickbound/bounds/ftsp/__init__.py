"""The family TSP: its cuts, and the proofs on its two models."""
