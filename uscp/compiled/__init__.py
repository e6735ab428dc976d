"""What all kernels share: compiling and its cache, bit sets, random numbers, and time slices."""
