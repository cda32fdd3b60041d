"""One file for each verb, with `add_arguments` and `run`."""
