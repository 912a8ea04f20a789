"""What a serial core needs to take its matrix at run time, and what a bench needs to load it."""
