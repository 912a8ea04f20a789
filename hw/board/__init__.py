"""The design for a board: a decoder core, a UART bridge and an error-rate tester."""
