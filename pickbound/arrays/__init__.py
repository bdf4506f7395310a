"""Each problem as numbered arrays, and the way back to a solution."""
