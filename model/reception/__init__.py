"""Decode frames as a receiver delivers them, and explain why they fail."""
