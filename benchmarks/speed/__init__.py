"""Speed beside a peer. Each module but `timing` has `run() -> Iterator[Comparison]`."""
