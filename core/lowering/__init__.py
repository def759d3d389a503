"""From a model as written to the flat constraints that the kernel propagates."""
