"""The steps between parsed pairs and a matrix, as pairtools has them."""
