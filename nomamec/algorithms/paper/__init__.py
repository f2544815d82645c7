"""The paper's own methods: the ellipsoid method, the direct method, the binary heuristics and two baselines."""
