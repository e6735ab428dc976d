"""What depends on the operating system: processes, signals, locks and safe writing."""
