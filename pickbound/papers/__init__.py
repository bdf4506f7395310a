"""Each paper's experiment as a study, with its tables, figures and claims."""
