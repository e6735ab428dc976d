"""Plan a study, store it, and merge several. Only `compare`, `report` and `tune` use this."""
