"""What fits an unchanged core into a user's system: stream widths, a second clock, and a bus."""
