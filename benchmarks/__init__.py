"""`make bench`: every figure is a ratio between contenders in one run."""
