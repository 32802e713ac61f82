"""A mode at a given amplitude, for dampers whose force is not linear in their speed."""
