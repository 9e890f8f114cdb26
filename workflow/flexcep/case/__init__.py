"""The solver-ready case: its schema, its checks and its two stored forms."""
