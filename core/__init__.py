"""One instance in one process: no sockets, no printing. Internal."""
