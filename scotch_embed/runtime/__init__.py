"""What all long work shares: threads, progress, memory checks and compiled kernels."""
