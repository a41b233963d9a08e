"""Config, regions, rules for values and the loop that joins them."""
