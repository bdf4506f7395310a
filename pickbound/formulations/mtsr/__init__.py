"""Models and relaxations of multi-tote scheduling."""
