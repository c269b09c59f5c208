"""One module a subcommand. Each has a docstring, `add_arguments(parser)` and `run(args) -> int`."""
