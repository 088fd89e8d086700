"""The default method: how far to trust the edges and each attribute, and the groups that follow."""
