"""The paper, in the slope frame."""
