"""Metres in, metres out: the engine behind every front door. Not public."""
