"""Readers for matrices and frames as other tools and people write them."""
