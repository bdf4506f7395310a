"""One tour: its cuts, and the proof that uses them."""
