"""Instances known by name: built-in families, suites, best known sizes, downloads and samples."""
