"""From a code and a few options to a whole decoder specification."""
