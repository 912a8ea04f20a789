"""The checks that frames, symbols and matrices pass, whether they come from a file or a call."""
