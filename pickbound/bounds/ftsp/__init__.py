"""The family TSP: its cuts, and the proofs on its own two models."""
