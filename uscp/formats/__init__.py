"""Where instances come from: files, built-in families and suites."""
