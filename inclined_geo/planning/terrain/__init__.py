"""The terrain model: the paper's physics, applied piece by piece along each log's cheapest route over the DEM."""
