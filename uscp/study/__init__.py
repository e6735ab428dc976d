"""Plan runs, execute them in workers, and store them."""
