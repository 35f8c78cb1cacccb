"""Key Information Documents, from a stored day and the insurer's wording."""
