"""What every other folder uses: errors, array types, argument checks and format versions."""
