"""scotch-embed."""
