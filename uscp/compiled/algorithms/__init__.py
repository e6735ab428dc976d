"""What kernels share: bit sets, priority queues, random numbers, prices and time slices."""
