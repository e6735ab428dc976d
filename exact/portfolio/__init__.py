"""The portfolio: engines that take turns on each part, and share its interval."""
