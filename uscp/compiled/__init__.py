"""How kernels are compiled and cached. The algorithms that they share are in `algorithms`."""
