"""Local search on the model as written. It needs no lowering, presolve or engine, and proves nothing."""
