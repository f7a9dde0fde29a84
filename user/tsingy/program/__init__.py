"""What the programs share: keys, self-documentation, inputs and outputs, errors, progress."""
