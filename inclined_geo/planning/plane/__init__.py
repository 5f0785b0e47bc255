"""The plane model: straight skids over one fitted plane."""
