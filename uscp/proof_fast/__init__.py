"""The compiled check of streams. It shares no code with any search; `proof` defines its rules."""
