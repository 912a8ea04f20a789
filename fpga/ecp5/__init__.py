"""What is specific to the ECP5: its devices, the passes over its netlists, and the placer."""
