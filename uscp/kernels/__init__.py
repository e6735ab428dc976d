"""How kernels are compiled and cached. The algorithms that they share are in `algorithms`.

What kernels share: bit sets, priority queues, random numbers, prices and time slices.
"""
