"""Choose a method's parameters by stored trials, and test the choice on fresh runs."""
