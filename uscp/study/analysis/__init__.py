"""Gaps and statistics: pandas tables in, pandas tables out."""
