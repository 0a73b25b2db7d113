"""Tables: reading them, filtering them with SQL, and scaling their columns."""
