"""One module per suite. Each has `run(options)`, which returns a `Table`."""
