"""What is specific to the ECP5: its flow, the passes over its RAMs, and the placer."""
