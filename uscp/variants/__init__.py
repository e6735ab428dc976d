"""What `solve` answers beyond one plain cover: budgets, shares, demands, curves and all covers."""
