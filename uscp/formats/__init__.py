"""Instance files: detection, loading and saving, with a folder for each kind of format."""
