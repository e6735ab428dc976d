"""Tools around the methods: tuning, counterexamples and hypertree decompositions."""
