"""Coverage data: tests are the sets, and the lines or branches that they run the elements."""
