"""The simulations of the three papers whose methods pyharm implements."""
