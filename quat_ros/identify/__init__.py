"""From samples to a verdict on their convention, as data."""
