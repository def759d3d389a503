"""From XCSP3's constraints to the few that the kernel propagates."""
