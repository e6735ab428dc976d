"""The greedy rule and one local search, for demands, budgets and partial covers."""
