"""Show the tables of a study. Nothing here runs a method or a solver."""
