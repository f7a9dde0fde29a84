"""One module per `model=`: its network, its training batches and its losses."""
