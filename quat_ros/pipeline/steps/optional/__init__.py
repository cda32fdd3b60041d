"""Steps that a stream has only if its settings ask for them."""
