"""The parts of the bipartite GCN. Only `inputs` can be imported without PyTorch."""
