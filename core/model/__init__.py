"""Problems as plain immutable data, and the solution checker."""
