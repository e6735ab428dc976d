"""Integer programs, as solvers exchange them."""
