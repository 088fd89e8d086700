"""The factor graph, and how attributes become its annotations."""
