"""The coordinator, its workers, and the messages between them."""
